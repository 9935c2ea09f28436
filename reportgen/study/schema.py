"""The keys of a study file, apart from each method's and section's own options."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from reportgen.core.errors import suggest
from reportgen.core.labels import LABEL_UNITS, ROLE_UNITS, LabelValue, parse_label
from reportgen.core.units import parse_quantity, unit_for
from reportgen.study.bias import At, BiasOptions
from reportgen.study.fields import (
    Amperes,
    Delimiter,
    Fraction,
    HeaderLine,
    Id,
    LabelName,
    Many,
    Metres,
    NameOrNumber,
    Number,
    Options,
    ParameterName,
    Positive,
    SetName,
    Volts,
)
from reportgen.study.labels import LabelOptions, OwnLabelName
from reportgen.study.masks import TERMINALS, MaskOption
from reportgen.study.pattern import PathPattern, check_label_name
from reportgen.study.selection import Selection, Where

FORMAT = 1
_MOST_CAPTURES = 8  # in a line above a block: more would be slow to match
Repeats = Literal["first", "last", "mean"]


def _pattern(given: Any) -> PathPattern:
    """Reads a path pattern, with its slashes and accents in one spelling."""
    if not isinstance(given, str):
        raise ValueError('put the pattern in quotes, like "{die}/*.csv"')
    return PathPattern(unicodedata.normalize("NFC", given).replace("\\", "/").removeprefix("./"))


def _units(units: dict[str, str]) -> dict[str, str]:
    """Checks that each key of `units` is a role or a quantity, and that its unit suits it."""
    quantities = {**LABEL_UNITS, **ROLE_UNITS}
    for name, unit in units.items():
        if name not in quantities:
            raise ValueError(f'"{name}" is no role or quantity. {suggest(name, quantities)}')
        is_per_width = "/" in unit and unit.endswith("m")
        if not (is_per_width and name in ("id", "ig", "is", "ib", "cgc")):
            unit_for(unit, quantities[name])
    return units


def _fixed_values(given: Any, info: ValidationInfo) -> dict[str, LabelValue]:
    """Reads `with`: each role as a fixed bias, and any other name as a label."""
    if not isinstance(given, dict):
        raise ValueError("give names and their values, like {type: n, tox: 2.8 nm}")
    units = info.data.get("units", {})
    values: dict[str, LabelValue] = {}
    for name, text in given.items():
        check_label_name(name)
        if text is None:  # a line left to fill in
            continue
        if not isinstance(text, str):
            raise ValueError(f"{name} takes one value")
        if name in ROLE_UNITS:
            values[name] = parse_quantity(text, ROLE_UNITS[name])
        else:
            values[name] = parse_label(name, text, units.get(name))
    return values


def _block_pattern(pattern: str) -> str:
    """Checks a pattern of `blocks`, and the names that it captures."""
    wildcards = re.findall(r"\{([A-Za-z_]\w*)\}|\*", pattern)
    if not 0 < len(wildcards) <= _MOST_CAPTURES:
        raise ValueError(
            f'write the line with 1 to {_MOST_CAPTURES} captures or wildcards, like "Vgs={{vg}}"'
        )
    for name in wildcards:
        check_label_name(name)
    return pattern


def _one_replacement(join: dict[str, str]) -> dict[str, str]:
    """Checks that `join` replaces one part of a name by another."""
    words = [unicodedata.normalize("NFC", word) for pair in join.items() for word in pair]
    if not words:
        return {}
    if len(words) != 2 or not all(words) or words[0] == words[1]:
        raise ValueError("give the one word in which the two paths differ, like {drain: gate}")
    if any(mark in word for word in words for mark in "/\\:"):
        raise ValueError("give a part of one file's or folder's name, with no slash or colon")
    return {words[0]: words[1]}


Fixed = Annotated[dict[str, LabelValue], PlainValidator(_fixed_values)]
_Path = Annotated[PathPattern, PlainValidator(_pattern)]


class TableFileOptions(Options):
    units: Annotated[dict[str, str], AfterValidator(_units)] = Field(
        {}, description="Units of bare numbers in names and files: `{w: nm, id: uA}`."
    )
    sheet: str | None = Field(None, description="Read only this sheet of a workbook.")
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark, where the file leaves it in doubt."
    )
    encoding: str | None = Field(
        None, description="The code page, if not Unicode or Western European: `cp1251`."
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            b"a".decode(name, "ignore")
        except (LookupError, ValueError):
            raise ValueError(f'there is no encoding "{name}". Try cp1252 or utf-8') from None
        return name


class FileEntry(TableFileOptions):
    path: _Path = Field(description="A pattern, relative to the data root.")
    ignore: Many[_Path] = Field(
        (),
        description="Patterns of files to pass over, although they fit `path`, or nearly do.",
    )
    with_: Fixed = Field(
        {}, alias="with", description="Fixed biases and labels that the files leave out."
    )
    labels: Many[str] | None = Field(None, description="The columns that are labels.")
    repeats: Repeats | None = Field(
        None, description="What to do with a device measured twice at one bias."
    )
    delimiter: Delimiter | None = Field(
        None,
        description='What parts the cells of a text: one character like `";"`, `tab` or `space`.',
    )
    header: HeaderLine | None = Field(
        None, description="The line that has the columns' names, from 1, or `none`."
    )

    def captures(self, path: str) -> dict[str, str] | None:
        """What the pattern captures from a file's path, or None if this entry does not take it."""
        if any(ignored.match(path) is not None for ignored in self.ignore):
            return None
        return self.path.match(path)


class CurvesEntry(FileEntry):
    columns: dict[str, NameOrNumber] = Field(
        {},
        description="The column for each role or label, by name or by number from 1. "
        "A leading `-` flips its sign, and `+` takes it as it stands, against ground. "
        'A pattern, such as `"Id_{device}"`, takes every column that fits. '
        "`none` takes the role from a column or header line whose name would give it.",
    )
    blocks: Many[Annotated[str, AfterValidator(_block_pattern)]] = Field(
        (),
        description="Patterns for the lines above each block of numbers, which capture biases "
        'and labels: `["Vgs={vg}", "{device}"]`.',
    )
    join: Annotated[dict[str, str], AfterValidator(_one_replacement)] = Field(
        {},
        description="`{drain: gate}` reads, row for row beside each file, the one whose path has "
        "`gate` for the last `drain`. Its columns are numbered on, or named as `gate.NAME`.",
    )
    steps: dict[Literal["vg", "vd", "vs", "vb"], Many[Volts] | None] = Field(
        {},
        description="The voltage of each curve in turn, where a file holds several and gives "
        "none: `{vg: [1 V, 2 V, 3 V]}`.",
    )
    branch: Literal["first", "second", "up", "down", "both"] = Field(
        "first",
        description="Which branch of a double sweep to use. `both` gives the label `branch`: "
        "`forward` for the one measured first, and `reverse`.",
    )

    @field_validator("columns")
    @classmethod
    def _known_roles(cls, columns: dict[str, str]) -> dict[str, str]:
        known = [*ROLE_UNITS, *LABEL_UNITS, "batch", "wafer", "die", "device", "type", "date"]
        for role in columns:
            if role not in known:
                raise ValueError(f'there is no role "{role}". {suggest(role, known)}')
        return columns


class ValueColumn(Options):
    column: str | None = Field(
        None, description="Its column, or its name in a long table. By default, the key."
    )
    unit: str | None = Field(None, description="The unit of the numbers in the file.")
    overrule: bool = Field(False, description="The file states another unit, and is wrong.")
    symbol: str | None = Field(None, description="How pages show it: `V_{th}`.")
    title: str | None = Field(None, description="Its name in words.")
    per: Literal["W", "W/L", "L/W"] | None = Field(None, description="Divide by geometry.")


def _value_columns(given: Any) -> Any:
    """Expands the short forms of `parameters`: `all`, a list, or a column for each name."""
    if isinstance(given, str):
        if unicodedata.normalize("NFKC", given).casefold() != "all":
            raise ValueError("write all, or list the results, like [VTH, IDSS]")
        return {}
    if isinstance(given, list) and all(isinstance(name, str) for name in given):
        given = dict.fromkeys(given)
    if not isinstance(given, dict):
        return given
    return {k: v if isinstance(v, dict) else {"column": v} for k, v in given.items()}


_VALUE_COLUMNS = BeforeValidator(
    _value_columns, json_schema_input_type=dict[str, ValueColumn | str | None] | list[str] | str
)


class TableRows(Options):
    """Rows that are no devices: each by its heading, or by its number below the row of names."""

    min: NameOrNumber | None = Field(None, description="The row of lower limits.")
    max: NameOrNumber | None = Field(None, description="The row of upper limits.")
    target: NameOrNumber | None = Field(None, description="The row of nominal values.")
    unit: NameOrNumber | None = Field(None, description="The row of units.")
    condition: Many[NameOrNumber] = Field((), description="The rows of the tests' conditions.")
    skip: Many[NameOrNumber] = Field((), description="Rows to pass over.")

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        single = filter(None, (self.min, self.max, self.target, self.unit))
        rows = [*single, *self.condition, *self.skip]
        if "0" in rows:
            raise ValueError("the first row below the names is 1")
        if twice := [row for row in rows if rows.count(row) > 1]:
            raise ValueError(f'the row "{twice[0]}" is given twice')
        return self


class NamesUsed(NamedTuple):
    """The names that a study selects or groups by, and those that it may mean as parameters."""

    labels: frozenset[str] = frozenset()
    parameters: frozenset[str] = frozenset()


class ValuesEntry(FileEntry):
    parameters: Annotated[dict[str, ValueColumn], _VALUE_COLUMNS] = Field(
        {},
        description="The results in the table, or `all`: every test, under its own name made "
        "into an identifier. A long table may leave this out.",
    )
    columns: dict[str, NameOrNumber] = Field(
        {},
        description="The column for each label, by name or by number from 1: "
        "`{x: DIE_COL, y: DIE_ROW, bin: HB}`.",
    )
    without: Many[NameOrNumber] = Field(
        (), description="Columns or tests to pass over, by name or by number from 1."
    )
    rows: TableRows = Field(
        default_factory=TableRows,
        description="The rows that are no devices, each by its heading or by its number below "
        "the row of names: `{min: Lo, max: Hi, unit: 1, skip: [Golden]}`.",
    )
    limits: Literal["file", "ignore"] = Field(
        "file", description="Whether to take the limits that the file states."
    )
    name: str | None = Field(None, description="A long table's column of parameter names.")
    value: str | None = Field(None, description="A long table's column of values.")
    unit: str | None = Field(None, description="A long table's column of units.")
    _names_used: NamesUsed = PrivateAttr(NamesUsed())

    @model_validator(mode="after")
    def _wide_or_long(self) -> Self:
        if bool(self.name) != bool(self.value):
            raise ValueError('a long table needs both "name" and "value"')
        if not self.parameters and not self.name and not self.takes_all:
            raise ValueError(
                'list its "parameters", like {vth: {column: VTN, unit: V}}, or write '
                '"parameters: all"'
            )
        for name in self.columns:
            check_label_name(name)
            if name in ROLE_UNITS:
                raise ValueError(f'{name} is no label; name results under "parameters"')
        return self

    @property
    def takes_all(self) -> bool:
        """Whether the study says `parameters: all`."""
        return not self.parameters and "parameters" in self.model_fields_set

    @property
    def names_used(self) -> NamesUsed:
        """The names that the rest of the study uses, which may be columns of the files."""
        return self._names_used

    def within_study(self, names_used: NamesUsed) -> Self:
        """A copy of this entry that knows the names which its study uses."""
        entry = self.model_copy()
        entry._names_used = names_used
        return entry


class LimitsEntry(TableFileOptions):
    path: _Path = Field(
        description="A table with a row for each parameter: name, min, target, max, unit."
    )


class DataEntries(Options):
    root: str = Field(".", description="The data folder, relative to the study.")
    curves: Many[Any] = Field((), description="Measurement files.")
    values: Many[Any] = Field((), description="Tables of results extracted elsewhere.")
    limits: Many[Any] = Field((), description="Specification tables.")


class DeviceRule(TableFileOptions):
    where: Where | None = Field(None, description="The devices it applies to. Left out: all.")
    with_: Fixed = Field({}, alias="with", description="Labels to set.")
    table: str | None = Field(
        None, description="A table in the data root, joined on the labels it shares with the data."
    )
    on: Many[str] = Field((), description="Join the table on just these labels.")
    exclude: str | None = Field(None, description="Leave these devices out, for this reason.")
    mask: MaskOption = Field(
        (),
        description="Points that count nowhere, by the swept voltage with the device's own signs: "
        "`{vgs: [-0.9 V, -0.88 V]}`. A bias in `where` narrows it to some curves.",
    )
    accept: Many[str] = Field((), description="Codes of doubts that do not count on these devices.")
    parameters: Many[ParameterName] = Field(
        (), description="The parameters that `accept` is for. Left out: all."
    )
    because: str | None = Field(
        None, description="Why, in your own words. `mask` and `accept` need it."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        """Refuses a rule that does nothing, or whose keys do not go together."""
        decides = bool(self.mask or self.accept)
        relabels = bool({"with_", "table", "exclude"} & self.model_fields_set)
        if not (decides or relabels):
            raise ValueError('a rule needs "with", "table", "exclude", "mask" or "accept"')
        if decides and not (self.because or "").strip():
            key = "mask" if self.mask else "accept"
            raise ValueError(f'"{key}" needs "because": say why, and the report will show it')
        if self.because and not decides:
            raise ValueError(
                '"because" goes with "mask" or "accept". "exclude" takes its own reason'
            )
        if self.parameters and not self.accept:
            raise ValueError('"parameters" goes with "accept". A mask holds for every parameter')
        if relabels and self.biases.conditions:
            raise ValueError('a bias in "where" narrows only "mask" and "accept". Make two rules')
        if roles := [name for name in self.with_ if name in ROLE_UNITS]:
            raise ValueError(f'{roles[0]} is a bias; give it in the "with" of a curves entry')
        if self.table:
            _pattern(self.table)
        return self

    @property
    def biases(self) -> Selection:
        """The conditions of `where` that narrow a mask or an acceptance to some curves."""
        conditions = self.where.conditions if self.where and (self.mask or self.accept) else ()
        return Selection(tuple(each for each in conditions if each.label in TERMINALS))

    @property
    def chosen(self) -> Selection:
        """The conditions of `where` that choose the devices: all but those in `biases`."""
        conditions = self.where.conditions if self.where else ()
        return Selection(tuple(each for each in conditions if each not in self.biases.conditions))


class Screening(Options):
    open: Amperes = Field(1e-10, description="A device that never reaches this current is open.")
    gate_leakage: Fraction = Field(
        0.1,
        description="The gate current, as a share of the on-current, that puts a curve in doubt.",
    )
    hysteresis: Annotated[Volts, Positive] | None = Field(
        None,
        description="The shift between branches that puts a curve in doubt. "
        "By default 20 mV or 1 % of the sweep, whichever is larger.",
    )


class ParameterOptions(Options):
    """What every parameter takes. A method adds its own options by subclassing."""

    method: str = Field(description="One of the names that `reportgen methods` lists.")
    at: At = Field(default_factory=BiasOptions, description="A named bias, or the mapping itself.")
    set: SetName | None = Field(None, description="Extract only for these devices.")
    per: Literal["W", "W/L", "L/W"] | None = Field(
        None, description="Divide by effective geometry."
    )
    gate: Literal["front", "back"] = Field(
        "front", description="`back`: the substrate is the swept gate, and `tbox` the oxide."
    )
    threshold: ParameterName | None = Field(
        None, description="The parameter that `vgt` counts from."
    )
    symbol: str | None = Field(None, description="How pages show it: `V_{th}`.")
    title: str | None = Field(None, description="Its name in words.")

    def check_bias(self) -> str | None:
        """What is wrong with `at` for this method, if anything."""
        if self.gate == "back" and not self.at.vgs:
            return "with gate: back, give the fixed front gate as vgs."
        return None

    def check_effects(self) -> Iterator[tuple[str, str]]:
        """A warning for each of the method's own options that does not do what it says."""
        return iter(())

    def swept_window(self, sign: float) -> tuple[float, float] | None:
        """The range to search or fit on a device of this sign, with the signs of an n device."""
        return None

    @property
    def is_local(self) -> bool:
        """Whether a method for a whole transfer curve is asked for one place on it."""
        return False

    @property
    def own_symbol(self) -> str | None:
        """The symbol under these options, where it is not the method's."""
        return None

    @property
    def gives_upper_bound(self) -> bool:
        return False

    @property
    def takes_overdrive(self) -> bool:
        """Whether the method needs the threshold even where the bias has no `vgt`."""
        return False


class SectionOptions(Options):
    """What every section takes. A kind of section adds its own options by subclassing."""

    id: Id | None = Field(None, description="Names its figures, tables and files.")
    title: str | None = Field(None, description="Its heading.")
    hidden: bool = Field(
        False,
        description="Make it for `from`, `figure` and the exports, but leave it off the page.",
    )


class Limit(Options):
    """Bounds stay text until the parameter's unit is known."""

    min: str | None = Field(
        None, description="The lower limit. Left out: the file's. `none` removes that."
    )
    target: str | None = Field(None, description="The nominal value.")
    max: str | None = Field(
        None, description="The upper limit. Left out: the file's. `none` removes that."
    )
    set: SetName | None = Field(None, description="The devices it applies to. Left out: all.")

    @model_validator(mode="after")
    def _has_a_side(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError('a limit needs "min", "max" or both')
        return self


class Outliers(Options):
    sigma: Annotated[Number, Positive] = Field(
        5.0, description="Remove values this many robust deviations from their group's median."
    )
    parameters: Many[ParameterName] = Field((), description="Left out: every parameter.")
    by: Many[LabelName] = Field((), description="Further labels that separate groups.")


class Quote(Options):
    parameter: ParameterName = Field(description="The parameter to quote.")
    set: SetName | None = Field(None, description="The devices. Left out: all.")
    where: Where | None = Field(None, description="Further conditions on labels or biases.")
    statistic: Literal["mean", "median", "std", "cv", "min", "max", "n"] = Field(
        "mean", description="What to quote of several values."
    )
    digits: int = Field(3, ge=1, le=10, description="Significant digits.")


class AxisSettings(Options):
    label: str | None = Field(
        None,
        description="Replaces the label, with markup such as `V_{th}`. The unit is still added.",
    )
    unit: str | None = Field(
        None, description="The unit to show it in. It names that of an axis that has none."
    )
    min: str | None = Field(None, description="Where the axis starts, with its unit.")
    max: str | None = Field(None, description="Where the axis ends, with its unit.")
    scale: Literal["linear", "log", "symlog"] | None = Field(
        None, description="The axis scale. `symlog` is logarithmic, and holds zero and both signs."
    )


class PanelSettings(Options):
    x: AxisSettings | None = Field(None, description="The horizontal axis.")
    y: AxisSettings | None = Field(None, description="The vertical axis.")
    y2: AxisSettings | None = Field(None, description="The second vertical axis, on the right.")
    title: str | None = Field(None, description="The title above the panel.")
    draw: Literal["points", "lines", "both"] | None = Field(
        None, description="How data are drawn. Left out: dense sweeps as lines, the rest as points."
    )


class FigureSettings(PanelSettings):
    caption: str | None = Field(None, description="Replaces the caption.")
    width: Metres | None = Field(None, description="Such as `85 mm`.")
    height: Metres | None = Field(None, description="Of the whole figure.")
    columns: int | None = Field(None, ge=1, le=8, description="Panels in a row.")
    legend: dict[str, str] = Field({}, description="New names for legend entries.")
    panels: Many[PanelSettings] = Field((), description="Settings for each panel, in order.")


class ReportOptions(Options):
    per: LabelName | None = Field(None, description="One report for each value of this label.")
    sign_off: Many[str] = Field(
        (), description="Who signs the report, such as `[Prepared, Approved]`. Each gets a line."
    )
    sections: Many[Any] | None = Field(None, description="Left out: a sensible report.")


class Front(Options):
    """The top level. Its larger parts are validated one by one, to report all their mistakes."""

    format: int = Field(description="The version of the study format: 1.")
    title: str | None = Field(None, description="The report's title.")
    language: str = Field("en", description="`en`, `pt`, or a catalogue in `templates`.")
    simulated: bool = Field(False, description="Say on every page that the data are simulated.")
    credit: str | None = Field(None, description="Whose data these are; shown on page one.")
    authors: Many[str] = Field((), description="Shown under the title.")
    affiliation: str | None = Field(None, description="Shown under the authors.")
    date: str | None = Field(None, description="Shown as written. Without it there is no date.")
    logo: str | None = Field(None, description="A PNG, JPEG or SVG file.")
    paper: Annotated[Literal["a4", "letter"], BeforeValidator(lambda v: str(v).lower())] = Field(
        "a4", description="The paper size."
    )
    css: str | None = Field(None, description="A style sheet added after the built-in ones.")
    templates: str | None = Field(None, description="A folder of template overrides.")
    figure_style: Literal["report", "thesis", "journal", "ieee", "nature", "grey"] = Field(
        "report", description="The style of figures exported as files."
    )
    methods: Literal["brief", "full"] = Field(
        "brief", description="`full` gives each method a worked figure in the PDF's appendix too."
    )
    figures: dict[str, FigureSettings] = Field({}, description="Settings for a figure, by its id.")
    labels: dict[OwnLabelName, LabelOptions] = Field(
        {}, description="How labels of your own, such as a dose, are read, ordered and shown."
    )
    data: Any = Field(description="Where the measurements are.")
    devices: Many[Any] = Field(
        (),
        description="Rules that label or exclude devices, mask points or accept doubts, in order.",
    )
    screening: Screening = Field(default_factory=Screening, description="Thresholds of screening.")
    sets: dict[str, Any] = Field({}, description="Named selections of devices.")
    bias: dict[str, Any] = Field({}, description="Named bias points.")
    parameters: dict[str, Any] = Field({}, description="What to extract, by name.")
    limits: dict[str, Any] = Field({}, description="Specification limits, by parameter.")
    outliers: Any = Field(None, description="An optional robust rule, applied per parameter.")
    quotes: dict[Id, Quote] = Field({}, description="Named numbers, for prose and LaTeX macros.")
    report: Any = Field(None, description="What the report shows.")

    @field_validator("format")
    @classmethod
    def _supported(cls, version: int) -> int:
        if version != FORMAT:
            advice = "Upgrade reportgen" if version > FORMAT else f'Write "format: {FORMAT}"'
            raise ValueError(f"this reportgen reads format {FORMAT}, not {version}. {advice}")
        return version
