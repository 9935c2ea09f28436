"""Writes simulated tables as CSV."""

from collections.abc import Iterable, Sequence
from pathlib import Path


def write_table(path: Path, names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = ["# Simulated data, not measurements.", ",".join(names)]
    lines += [",".join(map(_cell, row)) for row in rows]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def _cell(value: object) -> str:
    return f"{value + 0.0:.5g}".replace("e-0", "e-") if isinstance(value, float) else str(value)
