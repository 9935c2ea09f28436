"""Why two reports differ: their inputs, their study, and the versions that made them."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from typing import Any

from reportgen.core.counting import counted, some
from reportgen.revisions.changes import Change
from reportgen.revisions.manifests import InputVersion, Manifest

_MOST_KEYS = 2  # in a brief
_NOT_SET = object()


def input_changes(old: Manifest, new: Manifest) -> Change:
    """The measurements, prose, images and templates that changed, came, went or moved."""
    lines = [
        f"{path}: {how}"
        for path, before in old.inputs.items()
        if path in new.inputs and (how := _input_change(before, new.inputs[path], old, new))
    ]
    added = {path: file for path, file in new.inputs.items() if path not in old.inputs}
    added_as = {file: path for path, file in added.items() if file.digest}
    for path, file in old.inputs.items():
        if path in new.inputs:
            continue
        if moved_to := added_as.pop(file, None):
            del added[moved_to]
        lines.append(f"{path}: moved to {moved_to}" if moved_to else f"{path}: removed")
    for path, file in added.items():
        lines.append(f"{path}: added, and unreadable" if file.is_unreadable else f"{path}: added")
    lines += _file_changes(old.assets, new.assets)
    brief = lines[0].partition(": ")[0] if len(lines) == 1 else counted(len(lines), "input")
    return Change("Inputs", lines, brief)


def _input_change(before: InputVersion, after: InputVersion, old: Manifest, new: Manifest) -> str:
    if before.is_unreadable != after.is_unreadable:
        return "can no longer be read" if after.is_unreadable else "can now be read"
    if before.digest == after.digest:
        return ""
    # The hash of rows is that of what was read, so it also follows the study and the program.
    is_read_alike = (
        before.is_of_rows == after.is_of_rows
        and old.versions["reportgen"] == new.versions["reportgen"]
        and (old.parts is None) == (new.parts is None)  # two programs of one version number
        and old.plugins == new.plugins
        and old.study is not None
        and new.study is not None
        and old.study.get("data") == new.study.get("data")
    )
    is_of_bytes = not (before.is_of_rows or after.is_of_rows)
    return "changed" if is_of_bytes or is_read_alike else "changed, or is read in another way"


def _file_changes(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    for name in {**old, **new}:
        if name not in old:
            yield f"{name}: added"
        elif name not in new:
            yield f"{name}: removed"
        elif old[name] != new[name]:
            yield f"{name}: changed"


def study_changes(old: Manifest, new: Manifest) -> Change:
    """Each key of the study that changed, from what to what."""
    lines = []
    if old.study_file != new.study_file:
        lines.append(f"its file: {old.study_file} → {new.study_file}")
    if old.study is not None and new.study is not None:
        lines += _key_changes("", old.study, new.study)
    elif old.study_digest != new.study_digest:
        lines.append("its text: changed. An older report has its keys only in its PDF.")
    return Change("Study", lines, some((line.partition(": ")[0] for line in lines), _MOST_KEYS))


def _key_changes(key: str, old: Any, new: Any) -> Iterator[str]:
    if old == new:
        return
    sides = [side for side in (old, new) if side is not _NOT_SET]
    if all(isinstance(side, dict) for side in sides) and any(sides):
        before = {} if old is _NOT_SET else old
        after = {} if new is _NOT_SET else new
        for name in {**before, **after}:
            inner = f"{key}.{name}" if key else name
            yield from _key_changes(inner, before.get(name, _NOT_SET), after.get(name, _NOT_SET))
    elif isinstance(old, list) and isinstance(new, list):
        yield from _item_changes(key, old, new)
    else:
        yield f"{key}: {_written(old)} → {_written(new)}"


def _item_changes(key: str, old: Sequence[Any], new: Sequence[Any]) -> Iterator[str]:
    """The changes within a list. An item that is put in does not change those after it."""
    matcher = SequenceMatcher(None, list(map(repr, old)), list(map(repr, new)), autojunk=False)
    for _, old_start, old_stop, new_start, new_stop in matcher.get_opcodes():
        before, after = range(old_start, old_stop), range(new_start, new_stop)
        if len(before) == len(after):
            for old_index, index in zip(before, after, strict=True):
                yield from _key_changes(f"{key}[{index}]", old[old_index], new[index])
        else:
            yield from (f"{key}[{index}]: removed {_written(old[index])}" for index in before)
            yield from (f"{key}[{index}]: added {_written(new[index])}" for index in after)


def _written(value: Any) -> str:
    """A part of a study on one line, much as YAML would have it."""
    if value is _NOT_SET:
        return "not set"
    if isinstance(value, dict):
        pairs = (f"{key}: {_written(inner)}" for key, inner in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return " ".join(str(value).split()) if value else "blank"


def plugin_changes(old: Manifest, new: Manifest) -> Change:
    lines = list(_file_changes(old.plugins, new.plugins))
    return Change("Plug-ins", lines, counted(len(lines), "plug-in"))


def version_changes(old: Manifest, new: Manifest) -> Change:
    """The versions of reportgen, Python and the libraries that differ."""
    lines = [
        f"{name}: {old.versions.get(name, 'none')} → {new.versions.get(name, 'none')}"
        for name in {**old.versions, **new.versions}
        if old.versions.get(name) != new.versions.get(name)
    ]
    names = some((line.partition(": ")[0] for line in lines), _MOST_KEYS)
    return Change("Versions", lines, f"the version of {names}")
