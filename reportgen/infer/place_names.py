"""Names the places of a path that hold free text: `device`, `dose`, `folder`, `tag2`."""

from collections import Counter
from collections.abc import Collection, Sequence

from reportgen.infer.own_labels import condition_named
from reportgen.infer.slots import FIXED, Slot


def names_for(places: Sequence[Sequence[Slot]], taken: Collection[str]) -> list[str]:
    """A label for each place, given its slots. Amounts and stages name no device."""
    conditions: dict[int, str] = {}
    for at, slots in enumerate(places):
        name = condition_named({slot.text for slot in slots})
        if name and name not in (*taken, *conditions.values()):
            conditions[at] = name
    others = iter(_device_names([slots for at, slots in enumerate(places) if at not in conditions]))
    return [conditions.get(at) or next(others) for at in range(len(places))]


def _device_names(places: Sequence[Sequence[Slot]]) -> list[str]:
    """A label for each place, given its slots. The place that varies most is the device."""
    from_right = list(reversed(range(len(places))))
    variety = [len({slot.text for slot in slots}) for slots in places]
    in_name = [at for at, slots in enumerate(places) if not slots[0].in_folder]
    # A file name that is the same in every folder names no device.
    has_one_name = all(variety[at] == 1 for at in in_name) and max(variety, default=0) > 1
    rivals = from_right if has_one_name or not in_name else in_name
    device = max(rivals, key=variety.__getitem__, default=0)
    counts: Counter[str] = Counter()
    names = []
    for at in from_right:
        stem = "folder" if places[at][0].in_folder else "tag"
        if has_one_name and at in in_name:
            names.append(FIXED)
            continue
        if at == device:
            stem = "device"
        counts[stem] += 1
        names.append(stem if counts[stem] == 1 else f"{stem}{counts[stem]}")
    return names[::-1]
