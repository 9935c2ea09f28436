"""Holds every number in a printed table against the CSV's, for the same row and column."""

import math
import re
from dataclasses import dataclass, field

import pandas as pd

from tests.contract.naming import having, label_of, named, split_unit
from tests.contract.reading import factor, html_tables, numbers, tex_table


@dataclass
class Holds:
    """The CSV columns behind a printed column: one for each number of a cell, in order."""

    columns: str
    scale: float = 1.0
    with_unit: bool = False  # in the unit that the row names
    rows: dict = field(default_factory=dict)


def _in_unit(columns, **rows):
    return Holds(columns, with_unit=True, rows=rows)


_LEVELS = {"between wafers": "wafers", "between dies": "dies", "within a die": "within"}
_PLAIN = "n yield doubtful failed excluded values bounds undecided".split()  # noqa: SIM905
# By (group, header), then by header, in lower case.
COLUMNS = {
    **{name: Holds(name) for name in _PLAIN},
    **{name: _in_unit(name) for name in ("mean", "min", "median", "max")},
    "of them bounds": Holds("bounds"),
    "s": _in_unit("std"), "σ": _in_unit("std"),
    "value": _in_unit("value uncertainty"), "cv": Holds("cv", 100), "out": Holds("out_of_limits"),
    "ppk": Holds("cpk"), "pp": Holds("pp"), "cp": Holds("cp_within"), "cpk": Holds("cpk_within"),
    "dies": Holds("dies"), "good": Holds("good"), "first pass": Holds("first_pass_yield"),
    "of all dies": Holds("share"), "of the loss, summed": Holds("cumulative"),
    ("good dies", "ppk"): Holds("cpk_good"), ("good dies", "cpk"): Holds("cpk_within_good"),
    "wafers": Holds("units"), "reference": _in_unit("reference_mean"),
    "difference": _in_unit("difference"), "from": _in_unit("ci_low"), "to": _in_unit("ci_high"),
    ("limits", "min"): _in_unit("limit_min"), ("limits", "max"): _in_unit("limit_max"),
    ("before", "batches"): Holds("history"), ("before", "mean"): _in_unit("centre"),
    ("control range", "min"): _in_unit("control_low"),
    ("control range", "max"): _in_unit("control_high"),
    **{(g, "σ"): _in_unit("std", level=level) for g, level in _LEVELS.items()},
    **{(g, "share"): Holds("share", rows={"level": level}) for g, level in _LEVELS.items()},
    "εr": Holds("epsilon_r ci_low ci_high"), "εd": Holds("epsilon_d ci_low ci_high"),
    "test": Holds("cv_test", 100), "ref.": Holds("cv_reference", 100), "p": Holds("p_t"),
    "model": Holds("p_normal_model"), "measured": Holds("p_normal_measured"),
    "pairs": Holds("n_pairs"), "ap": _in_unit("coefficient ci_low ci_high"), "points": Holds("n"),
    "slope": _in_unit("slope slope_uncertainty"), "r^2": Holds("r_squared"),
    "intercept": _in_unit("intercept intercept_uncertainty"), "γ": Holds("gamma slope_uncertainty"),
    "exponent": Holds("exponent slope_uncertainty"),
    "lrect": Holds("l_rectangle"), "leff, n → ∞": Holds("l_eff_limit"),
    **{f"n = {n}": Holds("l_eff", 1e6, rows={"slices": n}) for n in (10, 20, 30, 50)},
    **{f"µ{p}": Holds(f"mu_{p} mu_{p}_uncertainty") for p in ("top", "side", "narrow")},
    "lengths": Holds("n_lengths"), "δl": Holds("delta_l delta_l_uncertainty"),
    ("shift and ratio", "rsd"): Holds("rsd rsd_uncertainty"),
    ("from θ1", "rsd"): Holds("rsd_theta1 rsd_theta1_uncertainty"),
    "ns": Holds("density density_uncertainty"), "rc·w": Holds("rc_w rc_w_uncertainty"),
    "rsh": Holds("r_sheet r_sheet_uncertainty"), "lt": Holds("l_t l_t_uncertainty"),
    "µtlm": Holds("mobility mobility_uncertainty"),
    "rsd·w": Holds("rsd_w rsd_w_uncertainty"),
    ("from the total resistance", "rsd"): Holds("rsd_total rsd_total_uncertainty"),
    **{
        (f"{region} inversion", part): Holds(f"{part}_error", rows={"region": region})
        for region in ("weak", "moderate", "strong") for part in ("median", "largest")
    },
}  # fmt: skip
# Where a table's headers are its groups alone, its id says what the cells hold.
BY_ID = {
    "dies": Holds("dies_needed"),
    "rank": Holds("p_rank"),
    "t": Holds("p_t"),
}
WORDS = {
    "name",
    "bias",
    "reason",
    "verdict",
    "parameters",
    "devices",
    "remark",
    "mostly fails",
    "test at",
}


def check_tables(folder, symbols):
    """Gives the count of numbers that were checked in each table."""
    counts = {}
    for name, table in html_tables((folder / "report.html").read_text("utf-8")).items():
        source = (folder / "tables" / f"{name}.tex").read_text("utf-8")
        for printed in (table, tex_table(source, table.footer)):
            counts[name] = _check(folder, name, printed, symbols)
    return counts


def csv_of(folder, name):
    """A table without a file of its own is a further view of its section's."""
    while not (folder / "tables" / f"{name}.csv").exists():
        assert "-" in name, "a table has no CSV"
        name = name.rpartition("-")[0]
    return pd.read_csv(folder / "tables" / f"{name}.csv")


def _check(folder, name, table, symbols):
    every = pd.read_csv(folder / "parameters.csv") if name == "values" else csv_of(folder, name)
    if "shifted" in every:  # the page shows the last batch
        every = every[every["batch"] == every["batch"].iloc[-1]]
    if "r_within" in every:
        return _matrix(every, table, symbols)
    checked = 0
    for index, row in enumerate(table.rows):
        rows, unit, results = every, "", []
        in_footer = index >= len(table.rows) - table.footer
        if in_footer and ("epsilon_r" in every or "good" in every):
            rows = pd.read_csv(folder / "tables" / f"{name}.footer.csv")
        for group, header, cell in zip(table.groups, table.headers, row, strict=True):
            title, own_unit = split_unit(header)
            if title == "Parameter":
                rows, unit = (rows, "") if in_footer else named(rows, cell[0], symbols)
                unit = unit.removesuffix("·µm")
            elif title == "Status" and name == "values":
                rows = having(rows, "status", _without_breach(cell[0]), own_unit)
            elif label_of(title) and not group and title != "n":
                if not (in_footer and cell[0] in ("", "all")):  # a footer spans the levels
                    rows = having(rows, label_of(title), cell[0], own_unit)
            elif title == "Area":
                rows = rows[rows["area_um2"].map(numbers(cell[0])[0].stands_for)]
            elif title.lower() not in WORDS and cell[0] not in ("", "—"):
                results.append((group, header, cell))
        if name == "untrusted":  # its rows are told apart by their reasons, in the CSV's order
            rows = every.iloc[[index]]
        for group, header, cell in results:
            own, holds, size = _column(rows, name, group, header, symbols)
            if in_footer and "epsilon_d" in every:
                shown = [named(own, r[0][0], symbols)[0] for r in table.rows[: -table.footer]]
                own = pd.concat(shown).sort_values("epsilon_d", key=abs, na_position="first")[-1:]
            place = f"{name}, row {index + 1}, {group} {header}"
            in_row = holds.with_unit and unit
            checked += _same(own, holds, cell, factor(unit) if in_row else size, place)
    return checked


def _without_breach(status):
    """The CSV's status says only how far a value is trusted, and not if it breaks a limit."""
    return re.sub("(, )?((above|below) the limit|failed by the tester)$", "", status) or "ok"


def _matrix(pairs, table, symbols):
    """A cell belongs to its row's parameter, and to that of the row which its column numbers."""
    names = [symbols[row[0][0].split()[1]] for row in table.rows]
    cells = [(a, b, cell) for a, row in zip(names, table.rows, strict=True)
             for b, cell in zip(names, row[1:], strict=False) if cell[0]]  # fmt: skip
    for one, other, cell in cells:
        rows = pairs[pairs["parameter"].isin([one, other]) & pairs["other"].isin([one, other])]
        _same(rows, Holds("r"), cell, 1, f"{one} and {other}")
    return len(cells)


def _column(rows, name, group, header, symbols):
    title, unit = split_unit(header)
    if title.startswith("Bin "):  # a bin that a wafer does not have holds no die
        own = rows[rows["bin"] == int(title[4:])]
        return own if len(own) else pd.DataFrame({"dies": [0]}), Holds("dies"), 1
    if "p_adjusted" in rows:
        return rows, Holds("p_adjusted") if title == "p" else COLUMNS[title.lower()], 1
    if "rejected" in rows:
        return rows[(" " + rows["die"].astype(str)).str.endswith(f" {title}")], Holds("t"), 1
    if "cv_test" in rows and title in ("n", "cv"):
        return rows, Holds("n_test") if title == "n" else COLUMNS["test"], 1
    if title in symbols and "median" not in rows:
        return named(rows, title, symbols)[0], Holds("value uncertainty"), factor(unit)
    if holds := COLUMNS.get((group.lower(), title.lower())):
        return rows, holds, factor(unit)
    if holds := COLUMNS.get(title.lower()):
        names_rows = "verdict" in rows
        return named(rows, group, symbols)[0] if names_rows else rows, holds, factor(unit)
    if "verdict" in rows:
        holds = BY_ID.get(name.partition("-")[2]) or COLUMNS[split_unit(group)[0]]
        return named(rows, title, symbols)[0], holds, 1
    return named(rows, title, symbols)[0], Holds("value uncertainty"), factor(unit)


def _same(rows, holds, cell, size, place):
    for column, wanted in holds.rows.items():
        rows = rows[rows[column] == wanted]
    text, _, left_out = " ".join(cell).partition(" and ")
    if left_out:
        assert [numbers(left_out)[0].value] == rows["bounds"].tolist(), f"{place}: its bounds"
    if "bound" in rows and holds.columns.split()[0] in ("value", "mean", "median"):
        for side, sign in (("upper", "≤"), ("lower", "≥")):
            assert sign in text or not (rows["bound"] == side).all(), f"{place}: it lacks {sign}"
    if own_unit := re.search(r"\d (\S*[VAΩS]\S*)$", text):  # not that of its row or column
        size = factor(own_unit[1])
    printed = [number.times(size / holds.scale) for number in numbers(text)]
    columns = holds.columns.split()[: len(printed)]
    assert len(columns) == len(printed) > 0, f"{place}: cannot read “{text}”"
    assert set(columns) <= set(rows), f"{place}: the CSV lacks {columns}"
    found = rows[columns].drop_duplicates()
    assert len(found) == 1, f"{place}: “{text}” has {len(found)} rows in the CSV"
    for column, number, exact in zip(columns, printed, found.iloc[0], strict=True):
        if text[0] in "<>":
            right = (exact < number.value) == (text[0] == "<") or math.isnan(exact)
        elif column == "dies_needed":
            right = number.value == float(f"{exact:.2g}")
        elif re.search("uncertainty$", column):  # is never rounded down to zero
            right = number.stands_for(exact) or exact < number.value <= 2.001 * number.reach
        else:
            right = number.stands_for(exact)
        assert right, f"{place}: “{text}” is printed where the CSV has {column} = {exact}"
    return len(printed)
