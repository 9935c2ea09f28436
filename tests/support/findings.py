"""Reads a report's findings."""

import pandas as pd

from tests.support.lab import pdf_text


def findings(folder):
    return pd.read_csv(folder / "findings.csv", dtype=str, keep_default_na=False)


def troubles(folder):
    """The warnings and alarms, each as its kind, parameter and wafer."""
    rows = findings(folder).query("level != 'note'")
    return set(zip(rows.kind, rows.parameter, rows.wafer, strict=True))


def said(folder, kind):
    return " ".join(findings(folder).query("kind == @kind").text)


def page_one(folder):
    return pdf_text(folder / "report.pdf", "-l", "1")
