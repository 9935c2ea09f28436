"""Reads tables back from the HTML and the LaTeX as a person would, with none of the program."""

import html
import re
from dataclasses import dataclass

PREFIXES = dict(zip("afpnµmkMGT", (-18, -15, -12, -9, -6, -3, 3, 6, 9, 12), strict=True))
_TEX = {
    "mu": "µ", "pm": "±", "mp": "∓", "times": "×", "cdot": "·", "alpha": "α", "beta": "β",
    "gamma": "γ", "varepsilon": "ε", "sigma": "σ", "Delta": "Δ", "Omega": "Ω", "Theta": "Θ",
    "theta": "θ", "phi": "φ", "Phi": "Φ", "to": "→", "infty": "∞", "neq": "≠", "surd": "√",
    "dots": "…", "leq": "≤",
}  # fmt: skip
_NUMBER = r"[-+]?\d+(?:\.\d+)?"


@dataclass
class Printed:
    """A cell is its text and the line below it. `footer` counts the last rows."""

    groups: list
    headers: list
    rows: list
    footer: int


@dataclass
class Number:
    """What is printed stands for anything within `reach` of it."""

    value: float
    reach: float

    def times(self, factor):
        return Number(self.value * factor, self.reach * abs(factor))

    def stands_for(self, exact):
        return abs(exact - self.value) <= self.reach * (1 + 1e-6)


def numbers(text):
    """`1.2 ± 0.3`, `(1.2 ± 0.3)×10^-4` and `+1 … +3` each give two."""
    text, _, power = text.partition("×10^")
    scale = 10.0 ** int(re.match(_NUMBER, power)[0]) if power else 1.0
    found = re.findall(_NUMBER, text)
    return [Number(float(n), 0.5 * 10.0 ** -len(n.partition(".")[2])).times(scale) for n in found]


def factor(unit):
    """What a printed unit is in the CSV's own: µA/µm is 1, and kΩ·µm is 0.001."""
    if power := re.match(r"10\^(-?\d+) ?(.*)", unit):
        return 10.0 ** int(power[1]) * (1e6 if power[2].endswith("/µm") else 1)
    if unit.endswith(")/µm"):
        return 1e6
    parts = re.fullmatch(r"([afpnµmkMGT]?)(Hz|[VASFWΩm])([/·].+)?", unit)
    if not parts or unit == "mV/dec":
        return 1.0
    return 10.0 ** (PREFIXES.get(parts[1], 0) + {"/µm": 6, "·µm": -6}.get(parts[3], 0))


def flat(text):
    return " ".join(text.replace("−", "-").replace("\u2060", "").split())


def _from_html(cell):
    cell = re.sub(r'<sup class="mark">.*?</sup>', "", cell).replace("<sup>", "^")
    return flat(html.unescape(re.sub("<[^>]*>", "", cell)))


def html_tables(page):
    found = {}
    for name, table in re.findall(r'id="tab-([^"]*)">(.*?)</table>', page, re.DOTALL):
        head, _, body = table.partition("</thead>")
        spans = re.findall(r'<th colspan="(\d+)">(.*?)</th>', head)
        headers = [_from_html(h) for h in re.findall(r"<th class[^>]*>(.*?)</th>", head)]
        groups = [_from_html(g) for n, g in spans for _ in range(int(n))] or [""] * len(headers)
        rows = [
            [tuple(map(_from_html, cell.partition("<small>")[::2])) for cell in cells]
            for row in re.findall(r"<tr.*?</tr>", body)
            if (cells := re.findall(r"<td[^>]*>(.*?)</td>", row))
        ]
        found[name] = Printed(groups, headers, rows, body.partition('class="sum"')[2].count("<tr"))
    return found


def _from_tex(cell):
    cell = re.sub(r"\\phantom\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}", "", cell)
    cell = re.sub(r"\\textsuperscript\{[a-h*]\}", "", cell).replace(r"\textsuperscript", "^")
    cell = re.sub(r"\\(begin\{tabular\}\[b\]\{@\{\}\w@\{\}\}|end\{tabular\})", "", cell)
    cell = cell.replace(r"\tabularnewline{}", " ")
    cell = re.sub(r"\\multicolumn\{\d+\}\{\w\}", "", cell).replace(r"^\circ", "°")
    cell = re.sub(r"\\([A-Za-z]+)", lambda command: _TEX.get(command[1], ""), cell)
    for written, meant in (("---", "—"), ("--", "–"), ("~", " "), ("\\", "")):
        cell = cell.replace(written, meant)
    return flat(re.sub("[{}]", "", cell))


def tex_table(source, footer):
    rows = []
    for head, body in re.findall(
        r"\\toprule\n(.*?)\\midrule\n(.*?)\\bottomrule", source, re.DOTALL
    ):
        *above, last = (line[:-3].split(" & ") for line in head.splitlines() if line[-2:] == r"\\")
        headers = list(map(_from_tex, last))
        spans = [(int(re.search(r"\d+", g)[0]), _from_tex(g)) for line in above for g in line]
        groups = [g for n, g in spans for _ in range(n)] or [""] * len(headers)
        for line in (line for line in body.splitlines() if line.endswith(r"\\")):
            cells = list(map(_from_tex, line[:-3].split(" & ")))
            if line.startswith(r"{\scriptsize"):
                rows[-1] = [(text, below) for (text, _), below in zip(rows[-1], cells, strict=True)]
            else:  # a first cell is left blank where it repeats the one above
                cells[0] = cells[0] or (rows[-1][0][0] if rows else "")
                rows.append([(cell, "") for cell in cells])
    return Printed(groups, headers, rows, footer)
