"""What a legend lists, in which lines, and which series each entry stands for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from reportgen.core.plots import Flag, Mark, Series
from reportgen.core.text import Language, Phrase, tr
from reportgen.render.figures.styles import Style
from reportgen.render.typography import in_lines

KEY_GAP = 0.9  # ems after the text of an entry
DOTS = ("points", "hollow", "joined")
STROKES = ("line", "dashed", "joined", "band")
FLAGS: dict[Flag, Phrase] = {
    "doubtful": tr("doubtful"),
    "upper": tr("upper bound"),
    "lower": tr("lower bound"),
    "x_upper": tr("upper bound of x"),
    "x_lower": tr("lower bound of x"),
    "glitch": tr("spike or step"),
    "compliance": tr("at compliance"),
    "masked": tr("masked"),
}
_MOST_LISTED = 8  # shades: more make a colour bar
_EQUALS = "=\u00a0"
_SLOT = "…"  # a label is already said, and saying it again would lose its subscripts


@dataclass(frozen=True)
class Key:
    """An entry of a legend.

    `part` tells an entry for a colour alone or a shape alone from one for a whole series.
    `members` names the SVG groups of the drawing that it stands for.
    `step` has the name and the value of the number that its `shade` shows.
    """

    label: str
    style: str
    colour: int | None
    shape: int | None = None
    part: Literal["whole", "colour", "shape", "doubt"] = "whole"
    members: tuple[str, ...] = field(default=(), compare=False)
    shade: float | None = None
    step: tuple[str, str] | None = None
    is_open: bool = False
    has_own_dashes: bool = field(default=False, compare=False)

    @property
    def sample(self) -> float:
        """The width of its sample, in ems."""
        if self.style == "text":
            return 0.0
        is_short = self.style in ("points", "hollow", "beyond", "swatch", "die", *FLAGS)
        if self.style in ("x_upper", "x_lower"):  # its arrow lies along the line
            is_short = False
        return 1.1 if is_short else 2.3


Legend = tuple[tuple[Key, ...], ...]


def dies_group(wafer: int, kind: int | str) -> str:
    """The SVG group of one map's dies of a class, or of the marks of a state."""
    return f"dies-{wafer}-{kind}"


def series_group(plot: str, index: int) -> str:
    return f"panel-{plot}-series-{index + 1}"


def mark_group(plot: str, index: int) -> str:
    return f"panel-{plot}-mark-{index + 1}"


def keys_of(
    plot: str, series: Sequence[Series], marks: Sequence[Mark], beyond: bool, language: Language
) -> list[Key]:
    """The legend entries of the plot of this name. `beyond`: some doubtful point is off scale."""
    keys = _series_keys(series)
    for flag, name in FLAGS.items():
        if any(flag in each.point_flags for each in series):
            keys.append(Key(language.say(name), flag, None, None, "doubt"))
    if beyond:
        keys.append(Key(language.say(tr("doubtful, off scale")), "beyond", None, None, "doubt"))
    keys = [_with_members(key, plot, series, language) for key in keys]
    for index, mark in enumerate(marks):
        if mark.label:
            members = (mark_group(plot, index),)
            keys.append(Key(str(mark.label), _mark_style(mark), None, members=members))
    return merged(keys)


def _series_keys(series: Sequence[Series]) -> list[Key]:
    """An entry for each label and each shape label, in the look of a trusted series if any."""
    trusted_first = sorted(series, key=lambda each: each.doubtful)
    keys = []
    for each in trusted_first:
        if each.label and each.shape_label:
            key = Key(str(each.label), "swatch", each.colour, None, "colour")
            keys.append(_with_shade(key, each))
        elif each.label:
            keys.append(_with_shade(_key_like(each, str(each.label), "whole"), each))
    for each in trusted_first:
        if each.shape_label:
            key = _key_like(each, str(each.shape_label), "shape")
            keys.append(replace(key, colour=None) if each.label else replace(key, shade=each.shade))
    first_of_each: dict[tuple[str, str], Key] = {}
    for key in keys:
        first_of_each.setdefault((key.part, key.label), key)
    return list(first_of_each.values())


def _key_like(series: Series, label: str, part: Literal["whole", "shape"]) -> Key:
    key = Key(label, series.style, series.colour, series.shape, part)
    is_open = series.is_open and series.style in DOTS
    return replace(key, is_open=is_open, has_own_dashes=series.has_own_dashes)


def _with_shade(key: Key, series: Series) -> Key:
    if not series.level:
        return key
    return replace(key, shade=series.shade, step=(str(series.level.name), str(series.level.worded)))


def _with_members(key: Key, plot: str, series: Sequence[Series], language: Language) -> Key:
    """The entry with the groups that it stands for. Of two y axes, it names the one they are on."""
    indexes = [index for index, each in enumerate(series) if _stands_for(key, each)]
    sides = {series[index].on_y2 for index in indexes}
    has_two_axes = any(each.on_y2 for each in series)
    if has_two_axes and len(sides) == 1 and key.part != "doubt":
        left, right = tr("{name} (left)", name=_SLOT), tr("{name} (right)", name=_SLOT)
        said = language.say(right if sides == {True} else left)
        key = replace(key, label=said.replace(_SLOT, key.label))
    return replace(key, members=tuple(series_group(plot, index) for index in indexes))


def _mark_style(mark: Mark) -> str:
    if mark.end is not None:
        return "span"
    return "faint" if mark.faint else "rule"


def _stands_for(key: Key, series: Series) -> bool:
    """Whether an entry covers a series. One with no label, such as a fit, goes with its colour."""
    if key.part == "doubt":
        return (
            bool(series.loose.any()) if key.style == "beyond" else key.style in series.point_flags
        )
    if key.part == "shape":
        if series.shape_label:
            return series.shape_label == key.label
        return series.shape is not None and series.shape == key.shape
    return series.label == key.label if series.label else series.colour == key.colour


def merged(keys: Sequence[Key]) -> list[Key]:
    """The keys with equal ones made one, in order: colours, shapes, whole series, doubts."""
    members: dict[Key, tuple[str, ...]] = {}
    for key in keys:
        members[key] = members.get(key, ()) + key.members
    order = {"colour": 0, "shape": 1, "whole": 2, "doubt": 3}
    joined = (replace(key, members=groups) for key, groups in members.items())
    return sorted(joined, key=lambda key: order[key.part])


def for_all_panels(keys: Sequence[Key]) -> list[Key]:
    """The keys of several panels, merged. A series that is points in one panel and a line in
    another has one entry, which shows both."""
    styles: dict[Key, set[str]] = {}
    for key in keys:
        styles.setdefault(replace(key, style=""), set()).add(key.style)

    def unified(key: Key) -> Key:
        every = styles[replace(key, style="")]
        is_mixed = len(every) > 1 and every <= {"points", "joined", "line"}
        return replace(key, style="joined") if is_mixed else key

    return merged(list(map(unified, keys)))


def is_unambiguous(keys: Sequence[Key]) -> bool:
    """Whether one legend can serve several panels. The ramp can stand for one number only."""
    looks = {(k.style, k.colour, k.shade, k.shape, k.part, k.is_open) for k in keys}
    ramps = {key.step[0] for key in keys if key.step}
    return len({key.label for key in keys}) == len(looks) == len(keys) and len(ramps) <= 1


def wrapped(keys: Sequence[Key], width: float, style: Style) -> Legend:
    """Breaks a legend into lines. A part that would fit on a new line is not split.

    Many shades become a colour bar: a line of steps, and an empty line for their values.
    """

    def needed(key: Key) -> float:
        return (key.sample + style.ems(key.label) + KEY_GAP) * style.font

    lines: list[list[Key]] = []
    steps = sorted((key for key in keys if key.step), key=lambda key: key.shade or 0)
    is_one_number = len({key.step[0] for key in steps if key.step}) == 1
    if is_one_number and len(steps) > _MOST_LISTED:
        lines = [[replace(key, style="step") for key in steps], []]
        keys = [key for key in keys if not key.step]
    elif is_one_number:  # in the ramp's order, even where the first panel lacks a level
        in_order = iter(steps)
        keys = [next(in_order) if key.step else key for key in keys]
    room, whole = 0.0, width + KEY_GAP * style.font
    for part in _parts(keys):
        part_width = sum(map(needed, part))
        fits_a_new_line = part_width <= whole
        if part_width > room and fits_a_new_line:
            room = 0.0
        for key in part:
            if needed(key) > whole:
                lines += [[piece] for piece in _broken(key, width, style)]
                room = 0.0
                continue
            if needed(key) > room:
                lines.append([])
                room = whole
            lines[-1].append(key)
            room -= needed(key)
    return tuple(map(tuple, lines))


def _parts(keys: Sequence[Key]) -> list[list[Key]]:
    """The keys in the runs that a legend keeps together: each part, and the shades."""
    parts: dict[tuple[str, bool], list[Key]] = {}
    for key in keys:
        parts.setdefault((key.part, key.step is None), []).append(key)
    return list(map(_with_stem, parts.values()))


def _broken(key: Key, width: float, style: Style) -> list[Key]:
    """An entry that is longer than a line, as one for each line."""
    first, *rest = in_lines(key.label, width / style.font - key.sample, style.ems)
    return [replace(key, label=first), *(Key(line, "text", None) for line in rest)]


def _with_stem(keys: list[Key]) -> list[Key]:
    """Says a shared name once: three or more like "Vds = 1 V" become "Vds:", "1 V" and so on."""
    stems = {key.label.rpartition(_EQUALS)[0] for key in keys}
    if len(keys) <= 2 or len(stems) > 1:
        return keys
    stem = stems.pop()
    if not stem or "," in stem:
        return keys
    rest = [replace(key, label=key.label.removeprefix(stem + _EQUALS)) for key in keys]
    return [Key(f"{stem.rstrip()}:", "text", None), *rest]
