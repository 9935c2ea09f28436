"""CSV files: UTF-8, unrounded, with a decimal point, and no cell that a spreadsheet would run."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

from reportgen.analysis.results import OWN, ResultColumn, Results
from reportgen.core.basis import FITTED
from reportgen.core.label_words import label_unit
from reportgen.core.plots import Panel, Series, Wafers
from reportgen.core.text import Language, Phrase, join, plain, tr
from reportgen.core.units import parse_unit
from reportgen.sections.blocks import Datum, Figure, Sheet

_NUMBER = re.compile(r"[-+]?\d*\.?\d+(?:[eE][-+]?\d+)?")
_PLOTTED = (
    "panel",
    "title",
    "series",
    "label",
    "style",
    "x",
    "y",
    "low",
    "high",
    "x_label",
    "x_unit",
    "y_label",
    "y_unit",
    "mark",
)
_BOX = ("whisker_low", "quartile_1", "median", "quartile_3", "whisker_high")


def to_csv(sheet: Sheet, language: Language) -> bytes:
    cell = cell_writer(language)
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerows(map(cell, row) for row in [sheet.names, *sheet.rows])
    return output.getvalue().encode()


def cell_writer(language: Language) -> Callable[[Datum], str]:
    """A function that gives a cell's text. What a spreadsheet would run gets a leading quote."""
    language = replace(language, decimal=".")

    @lru_cache(maxsize=4096)
    def text(phrase: Datum) -> str:
        assert phrase is not None and not isinstance(phrase, float)
        said = plain(language.say(phrase))
        is_formula = said.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(said)
        return f"'{said}" if is_formula else said

    def cell(datum: Datum) -> str:
        if isinstance(datum, float):
            return repr(float(datum)) if math.isfinite(datum) else ""
        if isinstance(datum, bool):
            return "true" if datum else "false"
        return "" if datum is None else text(datum)

    return cell


def for_strangers(sheet: Sheet, language: Language) -> Sheet:
    """The sheet for a reader with no manual: `cv (fraction)`, `cpk (Ppk)`, and each row's unit."""
    if not (results := sheet.results):
        return sheet
    columns = list(results.quantities.values())
    glosses = {label: label_unit(label) for label in results.labels}
    for column in columns:
        parts = (column.name, column.uncertainty, *(column.interval or ()))
        if gloss := plain(language.say(_gloss(column))):
            glosses |= dict.fromkeys(parts, gloss)
    names = [f"{name} ({glosses[name]})" if glosses.get(name) else name for name in sheet.names]
    units = _unsaid_units(results)
    rows = [[*row, *of_row] for row, *of_row in zip(sheet.rows, *units.values(), strict=True)]
    return Sheet([*names, *units], rows)


def _unsaid_units(results: Results) -> dict[str, list[str]]:
    """Further columns: `unit` if the file has none, and `intercept_unit` where that one differs."""
    noted = {name for row in results.rows for name, note in row.notes.items() if note.unit}
    units = {
        f"{column.name}_unit": [row.unit(replace(column, unit=OWN)) for row in results.rows]
        for column in results.columns
        if isinstance(column, ResultColumn) and (column.unit == OWN or column.name in noted)
    }
    if "unit" in results.names:
        usual, added = [row.entry("unit") for row in results.rows], {}
    else:
        usual = next(iter(units.values()), [])
        added = {"unit": usual} if units else {}
    return added | {
        n: each for n, each in units.items() if each != usual and n not in results.names
    }


def _gloss(column: ResultColumn) -> Phrase:
    """What a column's name leaves unsaid: which index it is, or the unit that its file has."""
    if column.form == "index":
        return column.title
    if column.unit in (OWN, "1"):
        return ""
    if column.times == 1:
        return column.unit
    unit = parse_unit(column.unit)
    return unit.base if unit and column.unit != "%" else "fraction"


def plotted_data(figure: Figure) -> Sheet:
    """Every point that a figure draws, in the units of `parameters.csv`."""
    if isinstance(figure.panels, Wafers):
        return _plotted_dies(figure.panels)
    rows: list[list[Datum]] = []
    for panel_number, panel in enumerate(figure.panels, 1):
        for series_number, (holder, title, series) in enumerate(_every_series(panel), 1):
            points = _points(holder, series, figure.counts_doubtful)
            rows += ([panel_number, title, series_number, *point] for point in points)
    return Sheet(_PLOTTED, rows)


def _plotted_dies(wafers: Wafers) -> Sheet:
    rows: list[list[Datum]] = []
    for name, dies in wafers.maps:
        for die in dies:
            value = wafers.classes[int(die.value)] if wafers.classes else die.value
            rows.append([name, die.x, die.y, value, wafers.scale.unit, die.state])
    return Sheet(["wafer", "x", "y", "value", "unit", "state"], rows)


def _every_series(panel: Panel) -> Iterator[tuple[Panel, Datum, Series]]:
    """The series of a panel and of its inset, each after the panel that holds it and a title."""
    yield from ((panel, panel.title, series) for series in panel.series)
    if inset := panel.inset:
        yield from ((inset, "inset", series) for series in inset.series)


def _name_of(series: Series, panel: Panel) -> Phrase:
    """Its legend's words. A fit or doubtful points have none, and take those of their series."""
    name = join([series.name or series.label, series.shape_label], ", ")
    is_fit = len(series.sources) == 1 and series.sources[0] is FITTED
    if name.items or not (is_fit or series.doubtful):
        return name
    look = series.colour, series.on_y2
    alike = [s for s in panel.series if (s.colour, s.on_y2) == look and (s.label or s.shape_label)]
    partner = next((s for s in alike if s.shape == series.shape), next(iter(alike), series))
    kind = tr("fit") if is_fit else tr("doubtful")
    return join([partner.label, partner.shape_label, kind], ", ")


def _points(panel: Panel, series: Series, counts_doubtful: bool) -> Iterator[list[Datum]]:
    """A row for each point of a series, from the column `label` on. A box gives five rows."""
    upright = panel.y2 if series.on_y2 and panel.y2 else panel.y
    axes = [panel.x.label, panel.x.unit, upright.label, upright.unit]
    label = _name_of(series, panel)
    flags = series.point_flags.tolist()
    if counts_doubtful and series.style in ("bars", "boxes"):
        flags = ["doubtful included"] * len(flags)
    for point, x in enumerate(series.x.tolist()):
        place = panel.x.categories[round(x)] if panel.x.categories else x
        low, high = (None if a is None else float(a[point]) for a in (series.low, series.high))
        y = series.y[point]
        levels = zip(_BOX, y, strict=True) if series.style == "boxes" else [(series.style, y)]
        for kind, level in levels:
            yield [label, kind, place, float(level), low, high, *axes, flags[point]]
