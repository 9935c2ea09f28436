"""Tables that give a test's unit in the column after it, as `Vt` and `Vt Unit` do."""

import re
from dataclasses import replace

from reportgen.core.columns import Coded
from reportgen.readers.cell_table import CellTable
from reportgen.readers.columns.name_parsing import fold
from reportgen.readers.layout.cell_columns import Cells

_OF_UNITS = re.compile(r"(?P<test>.+?)units?")


def with_unit_columns(table: CellTable) -> CellTable:
    """The table with such units in its row of units or, where they vary, in the test's cells."""
    names, columns = list(table.names), list(table.columns)
    units = [table.margin("unit", index) for index in range(len(names))]
    for index, name in enumerate(table.names[1:], 1):
        named = _OF_UNITS.fullmatch(fold(name))
        if not (named and fold(table.names[index - 1]).endswith(named["test"])):
            continue
        given = set(columns[index].coded.present()) - {""}
        names[index] = ""
        if len(given) > 1:
            pairs = columns[index - 1].coded.paired(columns[index].coded)
            cells: Coded[str] = pairs.map(lambda pair: " ".join(pair).strip() if pair[0] else "")
            columns[index - 1] = Cells.of(cells, table.decimal)
        elif given:
            units[index - 1] = given.pop()
    if names == table.names:
        return table
    return replace(table, names=names, columns=columns, marginal={**table.marginal, "unit": units})
