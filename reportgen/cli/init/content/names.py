"""What a table's names and header say for sure, and what a study calls its columns."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from reportgen.cli.describe import some
from reportgen.cli.init.content.hints import hinted_role
from reportgen.core.units import QuantityError, parse_quantity
from reportgen.readers.columns.name_parsing import fold, parse_name
from reportgen.readers.columns.roles import may_be_voltage
from reportgen.readers.raw_columns import Column, Record

_NO_BIAS = re.compile(
    r"begin|start|stop|end|initial|final|finish|step|interval|min|max|from|to$|range|limit|compl"
    r"|th|offset"
)
START = re.compile("start", re.IGNORECASE)


def role_of(column: Column) -> str | None:
    return role.name if (role := column.named_role) else None


def roles_of_facts(record: Record) -> set[str]:
    return {role.name for key in (*record.facts, *record.steps) if (role := parse_name(key).role)}


def called(column: Column, records: Sequence[Record]) -> str:
    """What `columns` calls it, in every record of the file."""
    if column.name and all([c.name for c in r.columns].count(column.name) == 1 for r in records):
        return column.name
    return next((a for a in column.aliases if a in ("X", "Y")), None) or str(column.position)


def candidates(columns: Sequence[Column], records: Sequence[Record]) -> str:
    return some((called(column, records) for column in columns), 8)


def voltage_facts(record: Record) -> dict[str, float]:
    """The voltages in a header that a build gives no terminal. A range of one level is one."""
    found, by_key = {}, {key.lower(): text for key, text in record.facts.items()}
    for key, text in record.facts.items():
        name = parse_name(key)
        stands = START.search(key) and by_key.get(START.sub("stop", key).lower()) == text
        if not stands and (name.role or _NO_BIAS.search(fold(name.base))):
            continue
        if may_be_voltage(Column(key, np.empty(0))) or (
            text.endswith("V") and hinted_role(key, "V")
        ):
            with suppress(QuantityError):
                found[key] = parse_quantity(text, "V", name.unit)
    return found
