"""The labels in the rows of a device table or a values table."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from reportgen.core.columns import Coded, as_dictionaries
from reportgen.core.errors import ReadError
from reportgen.core.labels import KNOWN_LABELS, LABEL_UNITS, LabelValue, parse_label
from reportgen.core.system.decoding import refuse_garbled
from reportgen.core.text import tr
from reportgen.core.units import QuantityError
from reportgen.readers.cell_table import CellTable
from reportgen.readers.columns.label_columns import label_names
from reportgen.readers.columns.roles import unusable
from reportgen.readers.layout.cell_numbers import AmbiguousError, Numbers, is_missing, parse_cell


def row_labels(
    table: CellTable, columns: Iterable[int], units: Mapping[str, str], mentioned: Collection[str]
) -> list[dict[str, LabelValue]]:
    """The labels that these columns give each row of a table. An empty cell gives none."""
    by_name = {}
    for index in columns:
        if header := table.names[index]:
            for name in label_names(header, table.names, mentioned):
                by_name[name] = label_column(table, index, name, units)
    return as_dictionaries(by_name, np.arange(len(table.lines)))


def label_column(
    table: CellTable, index: int, name: str, units: Mapping[str, str]
) -> Coded[LabelValue | None]:
    """Parses a table's column as the label `name`. The study's unit wins over the table's."""
    unit = units.get(name) or table.unit(index)
    return table.columns[index].coded.map(lambda cell: _parsed(table, index, name, cell, unit))


def _parsed(
    table: CellTable, index: int, name: str, cell: str, unit: str | None
) -> LabelValue | None:
    """One cell as the label `name`, or None if it is empty. A bad one raises ReadError."""
    if cell.isdecimal() and not unit and name not in KNOWN_LABELS:  # such as a serial number
        return cell
    is_quantity = name in LABEL_UNITS
    may_be_a_name = cell.isalpha() and not is_quantity  # a split may well be called NA
    if not cell or (is_missing(cell) and not may_be_a_name):
        return None
    refuse_garbled(cell)
    try:
        text = cell
        may_have_commas = "," in cell or table.decimal == ","
        if is_quantity and may_have_commas and cell[-1].isdigit():
            number, _, _ = parse_cell(cell, table.decimal)
            text = repr(number)
        return parse_label(name, text, unit)
    except ValueError as error:
        line, header = table.line_of(index, cell), table.names[index]
        if isinstance(error, QuantityError):
            objection = unusable(header, cell, name, error)  # its kind tells `init` what to ask
            objection.reason = tr("line {line}: {reason}", line=line, reason=objection.reason)
            objection.args = (objection.reason,)
            raise objection from None
        raise ReadError(
            Numbers.damage(cell, line, header, isinstance(error, AmbiguousError))
        ) from None
