"""LaTeX: booktabs tables, figure snippets and macros. They need `booktabs` and `graphicx`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from reportgen.core.text import Language, Phrase
from reportgen.render.latex_text import escaped
from reportgen.render.table_text import SaidCell, SaidTable
from reportgen.render.typography import estimated_width, in_lines

_LINES_PER_FLOAT = 36  # chosen so that a float fits a page
_WRAPS_FROM = 22  # ems: a wider column of text is set as paragraphs
_HEADER_EMS = 7  # a header may be this wide above the narrowest column
_READABLE = re.compile(r"[\w.:+,=/()-]+")
_DIGITS = ("Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")


def spellings(names: Collection[str]) -> dict[str, list[str]]:
    """The keys that each name goes by in `\\ref` and `\\rgvalue`.

    They are the name itself, if TeX can read it, and its ASCII form, if no other name has the same.
    """
    uses = Counter(map(_key, names))
    keys: dict[str, list[str]] = {}
    for name in names:
        keys[name] = [name] if _READABLE.fullmatch(name) else []
        in_ascii = _key(name)
        if uses[in_ascii] == 1 and in_ascii not in keys[name]:
            keys[name].append(in_ascii)
    return keys


def _labels(kind: str, keys: Sequence[str]) -> str:
    return "".join(rf"\label{{{kind}:{key}}}" for key in keys)


def _key(name: str) -> str:
    """A name in the ASCII characters that are safe in a label."""
    in_ascii = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9.:_-]", "-", in_ascii)


def figure_snippet(stem: str, keys: Sequence[str], caption: str, notes: str) -> str:
    """A float that includes `figures/<stem>.pdf`, shrunk if it is wider than the text."""
    lines = [
        r"\providecommand{\reportgenpath}{}%",
        r"\begin{figure}[htbp]",
        r"\centering",
        rf"\sbox0{{\includegraphics{{\reportgenpath figures/{stem}.pdf}}}}%",
        _NO_WIDER,
        rf"\caption{{{escaped(caption)}}}",
        _labels("fig", keys),
        *([_small_print(escaped(notes))] if notes else []),
        r"\end{figure}",
    ]
    return "\n".join(lines) + "\n"


def _small_print(text: str) -> str:
    return rf"\par\smallskip{{\footnotesize\raggedright {text}\par}}"


_NO_WIDER = r"\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi"
# A table that is too wide is set tighter, then in smaller type. Only then is it scaled.
_FITTED = (
    r"\sbox0{\reportgentable}%",
    r"\ifdim\wd0>\linewidth\tabcolsep=3pt\sbox0{\reportgentable}\fi",
    r"\ifdim\wd0>\linewidth\sbox0{\footnotesize\reportgentable}\fi",
)


def table_floats(keys: Sequence[str], table: SaidTable) -> str:
    """A table with these label keys.

    A long one goes on in further floats, which needs no package.
    """
    layout = "".join(map(_column_type, table.columns, table.numeric))
    rows = _body_rows(table)
    if any(map(_is_wide, table.columns)):
        lines_per_row = 3
    else:
        lines_per_row = 2 if any(cell.below for row in table.rows for cell in row) else 1
    per_float = _LINES_PER_FLOAT // lines_per_row
    lines: list[str] = []
    for start in range(0, max(len(rows), 1), per_float):
        lines += [r"\begin{table}[htbp]", r"\centering\small"]
        if start == 0:
            lines += [rf"\caption{{{escaped(table.caption)}}}", _labels("tab", keys)]
        lines.append(rf"\def\reportgentable{{\begin{{tabular}}{{{layout}}}")
        lines += [r"\toprule", *_header(table), r"\midrule", *rows[start : start + per_float]]
        lines += [r"\bottomrule", r"\end{tabular}}%", *_FITTED, _NO_WIDER]
        is_last = start + per_float >= len(rows)
        if is_last and table.notes:
            lines.append(_small_print(" ".join(map(escaped, table.notes))))
        lines.append(r"\end{table}")
    return "\n".join(lines) + "\n"


def _is_wide(column: Sequence[SaidCell]) -> bool:
    return any(estimated_width(cell.text) > _WRAPS_FROM for cell in column)


def _column_type(column: Sequence[SaidCell], is_numeric: bool) -> str:
    if is_numeric:
        return "r"
    return r"p{.3\linewidth}" if _is_wide(column) else "l"


def _body_rows(table: SaidTable) -> list[str]:
    """The LaTeX of each row, with the rule or space above it and its second line."""
    longest_tails, longest_words = [], []
    for column in table.columns:
        longest_tails.append(max((cell.tail for cell in column), key=len, default=""))
        longest_words.append(max((cell.word for cell in column), key=estimated_width, default=""))
    rows = []
    for index, row in enumerate(table.rows):
        lines = []
        if index == len(table.rows) - table.footer:
            lines.append(r"\midrule")
        elif table.starts[index]:
            lines.append(r"\addlinespace")
        lines.append(_row(map(_cell, row, longest_tails, longest_words)))
        if any(cell.below for cell in row):
            lines.append(_row(rf"{{\scriptsize {escaped(cell.below)}}}" for cell in row))
        rows.append("\n".join(lines))
    return rows


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _header(table: SaidTable) -> list[str]:
    """The header's lines: the groups and their rules, if there are any, and the column names."""
    groups, rules, first = [], [], 1
    for name, span in table.groups:
        groups.append(rf"\multicolumn{{{span}}}{{c}}{{{escaped(name)}}}")
        if name:
            rules.append(rf"\cmidrule(lr){{{first}-{first + span - 1}}}")
        first += span
    cells = map(_heading, table.headers, table.columns, table.numeric)
    return [_row(groups), "".join(rules), _row(cells)] if groups else [_row(cells)]


def _heading(header: str, column: Sequence[SaidCell], is_numeric: bool) -> str:
    """A column's name, in several lines if it is much wider than the cells below it."""
    room = max([_HEADER_EMS, *(estimated_width(cell.text) for cell in column)])
    lines, side = list(map(escaped, in_lines(header, room))), "c" if is_numeric else "l"
    text = r"\tabularnewline{}".join(lines)
    if len(lines) > 1:
        text = rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
    return rf"\multicolumn{{1}}{{{side}}}{{{text}}}"


def _cell(said: SaidCell, longest_tail: str, longest_word: str) -> str:
    """One cell. Its decimals overhang a phantom of the column's longest, and so does its verdict.

    That lines up the decimal marks without a package.
    """
    mark = rf"\textsuperscript{{{said.mark}}}" if said.mark else ""
    text = escaped(said.text) + mark
    if said.cell.number and longest_tail:
        head = said.text[: len(said.text) - len(said.tail)]
        room = rf"\phantom{{{escaped(longest_tail)}}}"
        text = rf"{escaped(head)}\rlap{{{escaped(said.tail)}{mark}}}{room}"
    text = rf"\textbf{{{text}}}" if said.cell.strong else text
    if said.cell.number and longest_word:
        word = escaped(longest_word)
        text += rf"~\rlap{{\footnotesize {escaped(said.word)}}}\phantom{{\footnotesize {word}}}"
    return text


def macros(quotes: Mapping[str, Phrase], language: Language) -> str:
    """`macros.tex`, which defines each quoted value."""
    lines = [
        r"% \rgvalue{name} gives a quoted value with its unit. "
        r"Most also have a macro of their own.",
        r"\providecommand{\rgvalue}[1]{\ifcsname rg:#1\endcsname\csname rg:#1\endcsname"
        r"\else\PackageError{reportgen}{No quoted value `#1'}{}\fi}",
    ]
    names = {name: _macro_name(name) for name in quotes}
    shared = Counter(names.values())
    for name, keys in spellings(quotes).items():
        value = escaped(language.say(quotes[name]))
        lines += [rf"\expandafter\def\csname rg:{key}\endcsname{{{value}}}" for key in keys]
        if shared[names[name]] == 1:
            lines.append(rf"\def\{names[name]}{{\rgvalue{{{_key(name)}}}}}")
    return "\n".join(lines) + "\n"


def _macro_name(name: str) -> str:
    """A command name, which may hold only letters: "vth.n-3" gives "rgVthNThree"."""
    words = re.findall(r"[A-Za-z]+|\d", _key(name))
    return "rg" + "".join(_DIGITS[int(w)] if w.isdigit() else w[0].upper() + w[1:] for w in words)
