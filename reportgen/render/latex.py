"""LaTeX: booktabs tables, figure snippets and macros. They need `booktabs` and `graphicx`."""

import re
import unicodedata
from collections.abc import Mapping

from reportgen.core.text import ITALIC, SUB, SUP, Language, Phrase
from reportgen.render.tables import SaidCell, SaidTable
from reportgen.render.typography import estimated_width, typeset

_ROWS_PER_FLOAT = 36
_TEXT = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "\u00a0": "~", "–": "--", "—": "---", "…": r"\dots{}", "“": "``", "”": "''", '"': "''",
    "’": "'", "[": "{[}", "]": "{]}", "°": r"\ensuremath{^\circ}",
    **{c: f"\\{c}" for c in "&%$#_{}"},
}  # fmt: skip
_MATH = {
    "−": "-", "±": r"\pm", "×": r"\times", "·": r"\cdot", "√": r"\surd", "∂": r"\partial",
    "→": r"\to", "∞": r"\infty", "≠": r"\neq", "≤": r"\leq", "≥": r"\geq", "≈": r"\approx",
    "<": "<", ">": ">", "|": "|", "µ": r"\mu", "ε": r"\varepsilon", "*": "*",
}  # fmt: skip
_CAPITALS = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega")
_WRAPPERS = {SUB: r"\textsubscript", SUP: r"\textsuperscript", ITALIC: r"\textit"}
_DIGITS = ("Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")


def escaped(said: str) -> str:
    """Text that pdflatex sets with its default fonts, and in which nothing is a command."""
    parts = ((kind, "".join(map(_character, text))) for kind, text in typeset(said))
    return "".join(f"{_WRAPPERS[kind]}{{{text}}}" if kind else text for kind, text in parts)


def _character(c: str) -> str:
    if c in _TEXT or c in _MATH:
        return _TEXT.get(c) or rf"\ensuremath{{{_MATH[c]}}}"
    if c.isascii() or (c.isalpha() and "À" <= c <= "ÿ" and c not in "ÐðÞþ"):
        return c
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(c, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        name = name if greek[1] == "SMALL" else name.capitalize()
        if name in _CAPITALS or (name.islower() and name != "omicron"):
            return rf"\ensuremath{{\{name}}}"
    base = unicodedata.normalize("NFKD", c)[0]
    return base if base.isascii() and base.isalnum() else "?"


def _key(name: str) -> str:
    return re.sub(
        r"[^A-Za-z0-9.:_-]",
        "-",
        unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode(),
    )


def figure_snippet(figure_id: str, caption: str) -> str:
    return "\n".join(
        [
            r"\providecommand{\reportgenpath}{}%",
            r"\begin{figure}[htbp]",
            r"\centering",
            rf"\sbox0{{\includegraphics{{\reportgenpath figures/{figure_id}.pdf}}}}%",
            _NO_WIDER,
            rf"\caption{{{escaped(caption)}}}",
            rf"\label{{fig:{_key(figure_id)}}}",
            r"\end{figure}",
            "",
        ]
    )


_NO_WIDER = r"\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi"


def table_floats(table_id: str, table: SaidTable) -> str:
    """A long table goes on in further floats, so that no other package is needed."""
    lines: list[str] = []
    tails = [
        max((row[i] for row in table.rows), key=lambda c: len(c.tail), default=None)
        for i in range(len(table.headers))
    ]
    wide = [
        max((estimated_width(row[i].text) for row in table.rows), default=0) > 22
        for i in range(len(table.headers))
    ]
    layout = "".join(
        "r" if numeric else r"p{.3\linewidth}" if long else "l"
        for numeric, long in zip(table.numeric, wide, strict=True)
    )
    per_float = _ROWS_PER_FLOAT // (
        3 if any(wide) else 2 if any(c.below for row in table.rows for c in row) else 1
    )
    for start in range(0, max(len(table.rows), 1), per_float):
        lines += [r"\begin{table}[htbp]", r"\centering\small"]
        if not start:
            lines += [rf"\caption{{{escaped(table.caption)}}}", rf"\label{{tab:{_key(table_id)}}}"]
        lines += [
            rf"\sbox0{{\begin{{tabular}}{{{layout}}}",
            r"\toprule",
            *_header(table),
            r"\midrule",
        ]
        for index, row in enumerate(table.rows[start : start + per_float], start):
            lines += (
                [r"\midrule"]
                if index == len(table.rows) - table.footer
                else [r"\addlinespace"] * table.starts[index]
            )
            lines.append(
                " & ".join(_cell(cell, tail) for cell, tail in zip(row, tails, strict=True))
                + r" \\"
            )
            if any(cell.below for cell in row):
                lines.append(
                    " & ".join(rf"{{\scriptsize {escaped(cell.below)}}}" for cell in row) + r" \\"
                )
        lines += [r"\bottomrule", r"\end{tabular}}%", _NO_WIDER]
        if table.notes and start + per_float >= len(table.rows):
            notes = " ".join(map(escaped, table.notes))
            lines.append(rf"\par\smallskip{{\footnotesize\raggedright {notes}\par}}")
        lines.append(r"\end{table}")
    return "\n".join(lines) + "\n"


def _header(table: SaidTable) -> list[str]:
    lines, rules, first = [], [], 1
    for name, span in table.groups:
        rules += [rf"\cmidrule(lr){{{first}-{first + span - 1}}}"] * bool(name)
        first += span
    if table.groups:
        lines = [
            " & ".join(
                rf"\multicolumn{{{span}}}{{c}}{{{escaped(name)}}}" for name, span in table.groups
            )
            + r" \\",
            "".join(rules),
        ]
    cells = (
        rf"\multicolumn{{1}}{{{'c' if numeric else 'l'}}}{{{escaped(header)}}}"
        for header, numeric in zip(table.headers, table.numeric, strict=True)
    )
    return [*lines, " & ".join(cells) + r" \\"]


def _cell(said: SaidCell, longest: SaidCell | None) -> str:
    """The decimals overhang a phantom of the longest, which lines the decimal marks up."""
    mark = rf"\textsuperscript{{{said.mark}}}" if said.mark else ""
    text = escaped(said.text) + mark
    if said.cell.number and longest and longest.tail:
        head = said.text[: len(said.text) - len(said.tail)]
        room = rf"\phantom{{{escaped(longest.tail)}}}"
        text = rf"{escaped(head)}\rlap{{{escaped(said.tail)}{mark}}}{room}"
    return rf"\textbf{{{text}}}" if said.cell.strong else text


def macros(quotes: Mapping[str, Phrase], language: Language) -> str:
    lines = [
        r"% \rgvalue{name} gives a quoted value with its unit. "
        r"Most also have a macro of their own.",
        r"\providecommand{\rgvalue}[1]{\ifcsname rg:#1\endcsname\csname rg:#1\endcsname"
        r"\else\PackageError{reportgen}{No quoted value `#1'}{}\fi}",
    ]
    names = {name: _macro_name(name) for name in quotes}
    for name, phrase in quotes.items():
        lines.append(
            rf"\expandafter\def\csname rg:{_key(name)}\endcsname{{{escaped(language.say(phrase))}}}"
        )
        if list(names.values()).count(names[name]) == 1:
            lines.append(rf"\def\{names[name]}{{\rgvalue{{{_key(name)}}}}}")
    return "\n".join(lines) + "\n"


def _macro_name(name: str) -> str:
    words = re.findall(r"[A-Za-z]+|\d", _key(name))
    return "rg" + "".join(_DIGITS[int(w)] if w.isdigit() else w[0].upper() + w[1:] for w in words)
