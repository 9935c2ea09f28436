"""Tables in fixed columns: a name may hold spaces, and a cell may be blank.

The rows of numbers show where the columns are. Every other line is cut by position.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from reportgen.readers.layout.cell_grid import Grid, Row, split_spaces, tabbed_grid
from reportgen.readers.layout.cell_numbers import is_number

_WORD = re.compile(
    r"""
      "[^"]*"                                       # "Gate leak"
    | \S+ (?: (?<=\d) [ ] [afpnuµμmk]?[VAFS] (?!\S)   # 1.5 mA
            | [ ] [(\[] [^)\]]* [)\]] )?            # Vth (V)
    """,
    re.VERBOSE,
)
_RULE = re.compile(r"[-=_+*~\s]*")
_FACT = re.compile(r"\s*[^\W\d](?:[^\W\d]|[ .#])*[:=]")  # a line such as `Lot number : K1`
_SAMPLED_LINES, _CHECKED_ROWS = 300, 30  # chosen so that a long file is judged as fast as a short
_WIDE_GAP = 2  # so many spaces part two names, where one may lie inside a name


@dataclass(frozen=True)
class Span:
    """Some text, and the characters of its line from `start` up to `stop`."""

    start: int
    stop: int
    text: str = ""

    def overlap(self, other: "Span") -> int:
        """The characters in common or, if negative, those between."""
        return min(self.stop, other.stop) - max(self.start, other.start)

    def joined(self, other: "Span") -> "Span":
        text = f"{self.text} {other.text}".strip()
        return Span(min(self.start, other.start), max(self.stop, other.stop), text)


@dataclass(frozen=True)
class Words:
    """What the reader of a table knows: the headings of limits and the like, units, and labels."""

    is_heading: Callable[[str], bool]
    is_units: Callable[[Sequence[str]], bool]
    is_label: Callable[[str], bool]


def in_fixed_columns(grid: Grid, words: Words) -> Grid:
    """The same text, cut by position if spaces pad it into columns, and otherwise as it is."""
    if grid.delimiter != " ":
        return grid
    lines = [line.expandtabs() for line in grid.lines]
    header = _header(lines, words) if grid.names_row is None else grid.names_row
    if header is None or not grid.has_names:
        return grid
    sample = lines[header :: len(lines) // _SAMPLED_LINES + 1]
    if not any(" " * _WIDE_GAP in line.strip() for line in sample):
        return grid
    # A report may go on with another page, which has the same labels and other tests.
    opening = lines[header].split()[:2]
    starts = [index for index, line in enumerate(lines) if line.split(None, 2)[:2] == opening]
    starts = [start for start in starts if start >= (grid.names_row or 0)]
    cut: list[str] = []
    for start, stop in pairwise([*starts, len(lines)]):
        if (columns := _columns(lines[start], lines[start + 1 : stop], words)) is None:
            return grid
        cut += ("\t".join(_above(line, columns, words)) for line in lines[len(cut) : start])
        names = [column.text for column in columns]
        rows = ["\t".join(_cells(line, columns, words)) for line in lines[start + 1 : stop]]
        # The names may start on the line above, or go on in the line below.
        if start and (upper := _upper_words(lines[start - 1], columns, words)):
            names, cut[-1] = _stacked(upper, names), ""
        if _continues_names(lines[start + 1], words):
            lower, units = _lower_words(lines[start + 1], columns, words)
            names, rows[0] = _stacked(names, lower), "\t".join(units)
        cut += ["\t".join(names), *rows]
    if lines[-1].endswith(" "):
        cut[-1] += " "  # its last cell is whole, even if the line is not
    tabbed = tabbed_grid(cut, grid.decimal)
    return replace(tabbed, unterminated=grid.unterminated, names_row=starts[0])


def _words(line: str) -> list[Span]:
    """A line's words. A number keeps its unit, and a name its brackets."""
    return [Span(word.start(), word.end(), word[0].strip('"')) for word in _WORD.finditer(line)]


def _phrases(line: str) -> list[list[Span]]:
    """A line's words, in the groups that wide gaps part."""
    phrases: list[list[Span]] = []
    for word in _words(line):
        if phrases and word.start - phrases[-1][-1].stop < _WIDE_GAP:
            phrases[-1].append(word)
        else:
            phrases.append([word])
    return phrases


def _whole(words: Sequence[Span]) -> Span:
    return Span(words[0].start, words[-1].stop, " ".join(word.text for word in words))


def _heading(line: str, words: Words) -> Span | None:
    """The `Spec high` or `Unit` with which a line starts."""
    start = _words(line)[:3]
    candidates = (_whole(start[:count]) for count in range(len(start), 0, -1))
    return next((each for each in candidates if words.is_heading(each.text)), None)


def _usual_rows(lines: Sequence[str], words: Words) -> list[str]:
    """Of a sample of the lines, those with the commonest pattern of words and numbers."""
    patterns = {
        line: tuple(is_number(word.text) for word in _words(line))
        for line in lines[:: len(lines) // _SAMPLED_LINES + 1]
        if not _heading(line, words)
    }
    counts = Counter(pattern for pattern in patterns.values() if any(pattern) and len(pattern) > 1)
    # The pattern that holds the most numbers in all, so that a few long rows beat many short ones.
    usual = max(counts, key=lambda pattern: counts[pattern] * pattern.count(True), default=None)
    return [line for line, pattern in patterns.items() if pattern == usual]


def _header(lines: Sequence[str], words: Words) -> int | None:
    """The nearest line above the rows of numbers that is no row, limit, unit or rule."""
    rows = _usual_rows(lines, words)
    if not rows:
        return None
    numbers = [word for word in _words(rows[0]) if is_number(word.text)]
    for index in range(lines.index(rows[0]) - 1, -1, -1):
        line = lines[index]
        if _RULE.fullmatch(line) or _heading(line, words):
            continue
        cells = _words(line)
        over_numbers = [cell for cell in cells if any(cell.overlap(n) > 0 for n in numbers)]
        is_row = 2 * sum(is_number(cell.text) for cell in over_numbers) > len(over_numbers)
        if not is_row and not words.is_units([cell.text for cell in cells]):
            is_second = index > 0 and _starts_with_labels(lines[index - 1], words)
            return index - 1 if is_second and _continues_names(line, words) else index
    return None


def _starts_with_labels(line: str, words: Words) -> bool:
    """Whether a line starts with the names of two labels, as `WAF  SITE` does."""
    first = [word.text for word in _words(line)[:2]]
    is_fact = ":" in line or "=" in line
    return len(set(first)) == 2 and all(map(words.is_label, first)) and not is_fact


def _continues_names(line: str, words: Words) -> bool:
    """Whether a line is one like `ID  ID  V 10/.18`, under `WAF  SITE  VT_N`."""
    first = line.split()[:2]
    return len(first) == 2 and all(re.fullmatch(r"(?i)id|no\.?|#", word) for word in first)


def _by_column(line: str, columns: Sequence[Span]) -> list[list[str]]:
    """The words of a line, under the column that each is nearest to."""
    cells: list[list[str]] = [[] for _ in columns]
    for word in _words(line):
        cells[_nearest(columns, word)].append(word.text)
    return cells


def _nearest(columns: Sequence[Span], word: Span) -> int:
    """The index of the column that a word overlaps most, or else is nearest to."""
    return max(range(len(columns)), key=lambda index: columns[index].overlap(word))


def _upper_words(line: str, columns: Sequence[Span], words: Words) -> Row | None:
    """The first words of the tests' names, where they stand on a line of their own."""
    phrases = list(map(_whole, _phrases(line)))
    is_rule_or_fact = _RULE.fullmatch(line) or re.search("[:=]", line)
    if len(phrases) < 2 or is_rule_or_fact or _heading(line, words):
        return None
    for phrase in phrases:
        below = [column for column in columns if column.overlap(phrase) > 0]
        if len(below) != 1 or words.is_label(below[0].text) or is_number(phrase.text):
            return None
    return [" ".join(cell) for cell in _by_column(line, columns)]


def _lower_words(line: str, columns: Sequence[Span], words: Words) -> tuple[Row, Row]:
    """The rest of each name, and a row of the units with which the line's cells start."""
    rest, units = [], []
    for cell in _by_column(line, columns):
        has_unit = bool(cell) and words.is_units(cell[:1])
        units.append(cell[0] if has_unit else "")
        rest.append(" ".join(cell[1:] if has_unit else cell))
    return rest, ["Unit", *units[1:]]


def _stacked(upper: Row, lower: Row) -> Row:
    """Joins the two lines of each column's name."""
    return [f"{first} {second}".strip() for first, second in zip(upper, lower, strict=True)]


def _occupied(body: Sequence[str], words: Words) -> list[Span] | None:
    """The characters that each column's cells take, or None if the rows do not line up."""
    rows = [_words(row) for row in _usual_rows(body, words)]
    if not rows:
        return None
    spans: list[Span] = []
    for cell in sorted((cell for row in rows for cell in row), key=lambda cell: cell.start):
        if spans and cell.start < spans[-1].stop:
            spans[-1] = Span(spans[-1].start, max(spans[-1].stop, cell.stop))
        else:
            spans.append(Span(cell.start, cell.stop))
    for row in rows[:_CHECKED_ROWS]:
        columns_of_row = {_nearest(spans, cell) for cell in row}
        if len(columns_of_row) < len(row):  # two of its cells fall in one column
            return None
    # A test that most rows leave blank has its cells clear of all the others.
    for line in body[:: len(body) // _SAMPLED_LINES + 1]:
        cells = _words(line)
        if len(cells) > 1 and cells[0].overlap(spans[0]) > 0 and not _heading(line, words):
            numbers = [cell for cell in cells if is_number(cell.text)]
            clear = [cell for cell in numbers if all(cell.overlap(span) < 0 for span in spans)]
            spans += (Span(cell.start, cell.stop) for cell in clear)
    return sorted(spans, key=lambda span: span.start)


def _columns(header: str, body: Sequence[str], words: Words) -> list[Span] | None:
    """Each column's name, with the characters that its name and its cells take."""
    if (columns := _parted_widely(header, body, words)) is not None:
        return columns
    if (occupied := _occupied(body, words)) is None:
        return None
    names = [name for phrase in _phrases(header) for name in _names(phrase, occupied, words)]
    has_word_per_column = len(_words(header)) == len(occupied)
    if len(names) < len(occupied) and has_word_per_column:
        names = _words(header)
    if len(names) == len(occupied):
        columns = [cells.joined(name) for cells, name in zip(occupied, names, strict=True)]
    else:
        columns = _paired_by_overlap(names, occupied)
    return columns if _are_in_line(columns) and all(column.text for column in columns[1:]) else None


def _parted_widely(header: str, body: Sequence[str], words: Words) -> list[Span] | None:
    """The columns, if wide gaps part the rows as they do the names. Cells may hold spaces."""
    names = _phrases(header)
    rows = [_phrases(row) for row in _usual_rows(body, words)]
    if not rows or any(len(row) != len(names) for row in rows):
        return None
    columns = []
    for name, *cells in zip(names, *rows, strict=True):
        several = [cell for cell in cells if len(cell) > 1]
        are_labels = len(name) > 1 and words.is_label(name[0].text)
        if several and (are_labels or any(is_number(cell[0].text) for cell in several)):
            return None
        spans = [_whole(name), *map(_whole, cells)]
        start, stop = min(span.start for span in spans), max(span.stop for span in spans)
        columns.append(Span(start, stop, _whole(name).text))
    return columns if _are_in_line(columns) else None


def _are_in_line(columns: Sequence[Span]) -> bool:
    return all(left.stop <= right.start for left, right in pairwise(columns))


def _names(phrase: Sequence[Span], occupied: Sequence[Span], words: Words) -> list[Span]:
    """The names in a run of words that single spaces part: one for each column under it."""
    under = [max(occupied, key=word.overlap) for word in phrase]
    anchors = [index for index, word in enumerate(phrase) if word.overlap(under[index]) > 0]
    cuts = [0]
    for left, right in pairwise(anchors):
        if under[left] != under[right]:
            # The words between two columns belong to the name that is not flush with its cells.
            first = phrase[right]
            starts_flush = first.start == under[right].start and not first.text[:1].isdigit()
            is_complete = words.is_label(_whole(phrase[cuts[-1] : left + 1]).text)
            cuts.append(right if starts_flush and not is_complete else left + 1)
    if anchors and anchors[-1] + 1 < len(phrase):
        # A short name may stand clear of its own numbers, right after a label's.
        name = _whole(phrase[cuts[-1] : anchors[-1] + 1]).text
        if words.is_label(name) and not words.is_label(_whole(phrase[cuts[-1] :]).text):
            cuts.append(anchors[-1] + 1)
    return [_whole(phrase[start:stop]) for start, stop in pairwise([*cuts, len(phrase)])]


def _paired_by_overlap(names: Sequence[Span], occupied: Sequence[Span]) -> list[Span]:
    """The columns, where a name has no cells or has cells of several words."""
    columns = list(names)
    for cells in occupied:
        nearest = _nearest(columns, cells)
        is_next_word = columns[nearest].overlap(cells) > -_WIDE_GAP
        if is_next_word:
            columns[nearest] = columns[nearest].joined(cells)
        else:
            columns.append(cells)
    return sorted(columns, key=lambda column: column.start)


def _above(line: str, columns: Sequence[Span], words: Words) -> Row:
    """The cells of a line above the names. There, only limits and units stand in the columns."""
    return _cells(line, columns, words) if _heading(line, words) else _remark(line)


def _remark(line: str) -> Row:
    """The cells of a line that is not of the table. A name stays whole, and with its colon."""
    phrases = re.split(r"\s{2,}", re.sub(r"\s+(?=[:=])", "", line.strip()))
    cells: Row = []
    for phrase in phrases:
        marks = len(re.findall(r"[^\W\d][:=]", phrase))
        is_one_cell = marks == 1 or (marks == 0 and len(phrases) > 1)
        cells += [phrase] if is_one_cell else split_spaces(phrase)
    return cells


def _is_title(line: Sequence[Span], columns: Sequence[Span], words: Words) -> bool:
    """Whether a line has no number and no units, and runs across columns with single spaces."""
    texts = [word.text for word in line]
    if any(map(is_number, texts)) or words.is_units(texts):
        return False
    whole = _whole(line)
    has_single_spaces = whole.stop - whole.start == len(whole.text)
    crossed = [column for column in columns if whole.overlap(column) > 0]
    return has_single_spaces and len(crossed) > 1


def _cells(line: str, columns: Sequence[Span], words: Words) -> Row:
    """Cuts a line into the columns, each word to its nearest. A title or remark is not cut so."""
    if _RULE.fullmatch(line):
        return []
    plain = line.split()
    if len(plain) == len(columns) and is_number(plain[0]) and is_number(plain[-1]):
        return plain
    cells, rest = [""] * len(columns), _words(line)
    heading = _heading(line, words)
    if not heading and _FACT.match(line):
        return _remark(line)
    if not heading and _is_title(rest, columns, words):
        return [line.strip()]
    if heading:
        cells[0] = heading.text
        rest = [word for word in rest if word.start >= heading.stop]
    for word in rest:
        nearest = _nearest(columns, word)
        if is_number(cells[nearest]) and is_number(word.text) and not heading:
            return split_spaces(line)
        cells[nearest] = f"{cells[nearest]} {word.text}".strip()
    while not cells[-1] and len(cells) > 1:
        cells.pop()
    return cells
