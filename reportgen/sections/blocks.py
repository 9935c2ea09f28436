"""What sections return and `render` takes: text, tables and figures, in no language yet."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from reportgen.analysis.overview import Indicator
from reportgen.analysis.results import Results
from reportgen.core.arrays import Mask
from reportgen.core.basis import Basis
from reportgen.core.labels import LabelValue
from reportgen.core.plots import Panel, Wafers
from reportgen.core.text import Phrase
from reportgen.extraction.definitions import Definition
from reportgen.extraction.extractor import Evidence
from reportgen.extraction.values import Status, Value, Values
from reportgen.study.schema import FigureSettings

Level: TypeAlias = Literal["alarm", "caution", "good", "plain"]
Datum: TypeAlias = Phrase | float | bool | None
MOST_FINDINGS = 5  # on page one
# A finding's level, by the word that `findings.csv` has for it.
LEVEL_OF_IMPORTANCE: dict[str, Level] = {"alarm": "alarm", "warning": "caution", "note": "plain"}


@dataclass(frozen=True)
class Paragraph:
    text: Phrase
    note: bool = False


@dataclass(frozen=True)
class Equation:
    tex: str


@dataclass(frozen=True)
class Link:
    """To a numbered figure, table or section, by its id."""

    target: str


@dataclass(frozen=True)
class Prose:
    """Markdown in which `slot(i)` stands for `inserts[i]`, so that data never become markup."""

    markdown: str
    inserts: tuple[Phrase | Link, ...] = ()
    images: Mapping[str, bytes] = field(default_factory=dict)

    @staticmethod
    def slot(index: int) -> str:
        return f"\ue010{index}\ue011"


@dataclass(frozen=True)
class Spark:
    """A histogram the size of a word. Its limits are shares of its width."""

    counts: Sequence[int]
    low: float | None = None
    high: float | None = None


class Explanation(NamedTuple):
    """What a cell's dialog says: the result's name, the unit of its number, and its basis."""

    name: Phrase
    unit: str
    basis: Basis


class Description(NamedTuple):
    """A single value in words. `status` also says whether it lies outside its `limits`."""

    device: Phrase
    parameter: Phrase
    number: Phrase
    origin: Phrase
    status: Phrase
    limits: Phrase
    is_outside: bool
    is_predicted: bool


@dataclass(frozen=True, slots=True)
class Cell:
    """`number` is already rounded, and `text` follows it. Only the HTML calls `explain`.

    With a `tone`, the cell is shaded and its `text` is a verdict on the number.
    """

    text: Phrase = ""
    number: str | None = None
    sort: float | None = None
    status: Status = "ok"
    reason: Phrase | None = None
    explain: Callable[[], Explanation] | None = None
    strong: bool = False
    below: Phrase | None = None  # a second, smaller line
    tone: Level | None = None
    spark: Spark | None = None
    in_words: Phrase | None = None  # what a symbol stands for, by which the HTML finds it too


@dataclass(frozen=True)
class TableColumn:
    header: Phrase
    unit: str = ""
    group: Phrase | None = None  # a header over neighbouring columns
    repeats: bool = False  # a cell that repeats the one above is left blank in print


@dataclass(frozen=True)
class Sheet:
    """The long-form, unrounded numbers of a CSV file."""

    names: Sequence[str]
    rows: Sequence[Sequence[Datum]]
    results: Results | None = None  # for a plot or table that takes them with `from`

    @classmethod
    def of(cls, results: Results) -> "Sheet":
        """The labels come first. One that is called like a result gains `label_`."""
        labels, names = results.labels, results.names
        return cls(
            [*(f"label_{name}" if name in names else name for name in labels), *names],
            [[*map(row.labels.get, labels), *map(row.entry, names)] for row in results.rows],
            results,
        )


@dataclass(frozen=True)
class Table:
    """`omitted` counts rows that only the CSV holds. The last `footer` rows sum up the others."""

    id: str
    caption: Phrase
    columns: Sequence[TableColumn]
    rows: Sequence[Sequence[Cell]]
    sheet: Sheet | None = None
    notes: Sequence[Phrase] = ()
    footer: int = 0
    omitted: int = 0
    print_rows: int = 60
    footer_sheet: Sheet | None = None  # for a footer that holds results of its own

    @property
    def results(self) -> Results | None:
        return self.sheet.results if self.sheet else None


@dataclass(frozen=True)
class Figure:
    id: str
    caption: Phrase
    panels: Sequence[Panel] | Wafers
    columns: int | None = None
    compact: bool = False
    inherited: Sequence[FigureSettings] = ()  # for each panel, those of the figure that it is from
    notes: Sequence[Phrase] = ()  # in small print, below the caption
    counts_doubtful: bool = False  # doubtful values count in its bars, boxes and means
    # The caption's first sentence if only the first panel is shown, the first two, and so on.
    openings: Sequence[Phrase] = ()
    subjects: Sequence[Hashable] = ()  # for each map, the `subject` of the findings that it shows


@dataclass(frozen=True)
class ExportedFile:
    """Text written beside the report, under a name that is made safe first."""

    folder: str
    stem: str
    extension: str
    content: str


@dataclass(frozen=True)
class Topic:
    """A heading, its text and its figure, which stay on one page.

    A `brief` one is printed small, and its figure is only on the screen.
    """

    heading: Phrase
    text: Sequence[Paragraph | Equation]
    figure: Figure | None = None
    brief: bool = False


Block: TypeAlias = Paragraph | Topic | Equation | Prose | Table | Figure | ExportedFile


@dataclass(frozen=True)
class Finding:
    """Page one ranks findings by level, then by `weight` from 0 to 1, and shows the first five.

    The first that has a `picture` gives page one its figure, and the first `headline` its verdict.
    """

    text: Phrase
    level: Level = "plain"
    weight: float = 0.5
    picture: Figure | None = None
    headline: Phrase | None = None  # the same in a few words, without a full stop
    pinned: bool = False  # it is on page one, however many rank above it
    # For `findings.csv`. Without a `kind`, it has that of its section.
    kind: str = ""
    parameter: str | None = None
    wafer: LabelValue | None = None
    details: tuple["Finding", ...] = ()  # those that it sums up, which the file has in its place
    labels: Mapping[str, LabelValue | None] = field(default_factory=dict)  # of its group
    subject: Hashable = None  # it leads to the map that has this among its figure's `subjects`

    @property
    def singly(self) -> tuple["Finding", ...]:
        """The findings that it sums up, or else itself."""
        return self.details or (self,)


class Fact(NamedTuple):
    """One item of the block that identifies the material."""

    name: Phrase
    value: Phrase


@dataclass(frozen=True)
class Emptiness:
    """Why a section shows nothing. Without a `reason`, its values are looked at for one.

    `otherwise` is the reason if they are there and trusted.
    """

    reason: Phrase | None = None
    otherwise: Phrase | None = None
    is_expected: bool = False  # so the terminal does not warn of it


@dataclass
class Section:
    title: Phrase | None
    blocks: list[Block] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    quotes: dict[str, Phrase] = field(default_factory=dict)
    id: str = ""
    screen_only: bool = False
    emptiness: Emptiness | None = None
    applies: bool = True  # to this report; if not, it has no place in it
    unprinted: list[Table] = field(default_factory=list)  # the numbers that its findings quote


@dataclass(frozen=True)
class Report:
    """`front` is page one. `evidence` draws the curves behind values of one measurement."""

    title: Phrase
    subtitle: Phrase | None
    verdict: Finding | None
    findings: Sequence[tuple[Finding, str | None]]
    front: Sequence[Block]
    sections: Sequence[Section]
    quotes: Mapping[str, Phrase]
    describe: Callable[[Values], Sequence[Description]]
    flagged: Callable[[Values], Mask]  # those that are not ok, or outside their limits
    outside: Callable[[Values], Mask]  # of their limits
    is_earlier: Callable[[Value], bool]  # it is of an earlier batch, which has its own report
    evidence: Callable[[Sequence[Value]], Evidence]
    values: Values  # all of its batch's, as in `parameters.csv`
    definitions: Mapping[str, Definition]
    headline: Finding | None = None
    picture: Figure | None = None  # has no number and no files; its id may be another figure's
    levels: Sequence[Indicator] = ()  # for the index of batches
    has_values_attached: bool = True  # to the PDF
    hidden: Sequence[Section] = ()  # exported, but not placed
    unprinted: Sequence[Table] = ()  # the numbers that findings and prose quote
    material: Sequence[Fact] = ()
    sign_off: Sequence[str] = ()  # who signs

    def findings_sheet(self) -> Sheet:
        """`findings.csv`: every finding, the most urgent first."""
        words = {level: word for word, level in LEVEL_OF_IMPORTANCE.items()}
        every = [each for finding, _ in self.findings for each in finding.singly]
        rows = [[words.get(f.level, "note"), f.kind, f.parameter, f.wafer, f.text] for f in every]
        rows.sort(key=lambda row: list(LEVEL_OF_IMPORTANCE).index(str(row[0])))
        return Sheet(["level", "kind", "parameter", "wafer", "text"], rows)

    def made(self) -> Iterator[Block]:
        """Every block that is exported, whether or not it is on a page."""
        yield from self.blocks()
        yield from flattened([block for section in self.hidden for block in section.blocks])
        yield from self.unprinted

    def blocks(self) -> Iterator[Block]:
        yield from flattened([*self.front, *(b for s in self.sections for b in s.blocks)])


def flattened(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Topic):
            yield from [*block.text, *filter(None, [block.figure])]
        else:
            yield block
