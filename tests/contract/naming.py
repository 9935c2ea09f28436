"""Finds the rows of a CSV file that some printed names and labels point to."""

import re

import numpy as np
import pandas as pd

from tests.contract.reading import factor, flat, numbers

LABELS = {
    "W": "w", "L": "l", "T": "temperature", "B": "field", "α": "alpha", "Lmin": "l_min",
    "Lmax": "l_max", "Vds": "vds", "Vgs": "vgs", "Vbs": "vbs", "N": "slices", "x": "x", "y": "y",
    "Vgt": "vgt",
    **{name: name for name in ("type", "batch", "wafer", "die", "device", "shape", "set", "model")},
    **{name: name for name in ("method", "status", "bin")},
}  # fmt: skip
_WORDS = {
    "nMOS": "n", "pMOS": "p", "Diamond": "diamond", "Daugé": "dauge", "Vikram": "vikram",
    "differential split C–V": "differential",
}  # fmt: skip


def label_of(title):
    return LABELS.get(title) or LABELS.get(title.lower())


def split_unit(text):
    """`Ion/W (µA/µm)` is a name and a unit; `Id/(W/L)` is only a name."""
    parts = re.fullmatch(r"(.*) \((.*)\)", text)
    return (parts[1], parts[2]) if parts else (text, "")


def having(rows, label, text, unit=""):
    """The rows whose label is printed as this text."""
    label = f"label_{label}" if f"label_{label}" in rows else label
    if text in ("", "—"):
        return rows[rows[label].isna()] if label in rows else rows
    assert label in rows, f"the CSV has no {label}"
    if not pd.api.types.is_numeric_dtype(rows[label]):
        return rows[rows[label] == _WORDS.get(text, text)]
    mirrored = {"±": 1, "∓": -1}.get(text[0])
    sign = mirrored * np.where(rows["type"] == "p", -1, 1) if mirrored else 1
    printed = numbers(text)[0].times(factor(unit or text.partition(" ")[2]))
    # A set value is printed without its trailing zeros, so 300 K is not 300.4 K.
    near = {"temperature": 0.25, "alpha": 0.026}.get(label, 5e-4 * abs(printed.value) + 1e-15)
    return rows[(rows[label] * sign - printed.value).abs() <= min(printed.reach, near) * 1.001]


def named(rows, text, symbols):
    """The rows that a phrase like `Vth (V), nMOS, L = 1 µm` names, and any unit in it."""
    unit = ""
    for piece in filter(None, flat(text).split(", ") if isinstance(text, str) else ()):
        name, own_unit = split_unit(piece)
        title, _, value = piece.partition(" = " if " = " in piece else " ")
        if name in symbols:
            rows, unit = rows[rows["parameter"] == symbols[name]], own_unit
        elif piece in ("nMOS", "pMOS"):
            rows = having(rows, "type", piece)
        elif re.fullmatch(r"[\d.]+ K", piece):
            rows = having(rows, "temperature", piece)
        elif piece in ("Daugé", "Vikram", "differential split C–V"):
            rows = having(rows, "method", piece)
        else:
            assert label_of(title), f"cannot tell what “{piece}” names"
            rows = having(rows, label_of(title), value)
    return rows, unit
