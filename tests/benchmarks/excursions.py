"""What the checks of a lot find, by the size of the fault, and how often they err on sound lots.

Simulated lots go through the report's own sections. One history is read from a file, and each
trial puts new numbers into its table.
"""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from data.tester import places
from reportgen.analysis.comparison import CompareOptions, compare
from reportgen.core.system.workers import Workers
from reportgen.pipeline.cache import Cache
from reportgen.pipeline.loading import load_data, open_study
from reportgen.sections.compose import compose
from reportgen.sections.context import Context

NAMES = [f"p{n:02}" for n in range(20)]
# In deviations of the dies.
BETWEEN_WAFERS, BETWEEN_LOTS, LIMIT = 0.3, 0.5, 8
SPREAD_VARIES, DEFECTS = 0.1, 0.02


@dataclass
class Line:
    """A history of lots, whose numbers can be drawn anew."""

    lots: int
    wafers: int
    dies: int = 60
    sections: str = "yield, limits, trend"

    def __post_init__(self):
        rows = product(range(self.lots), range(self.wafers), places(self.dies))
        table = pd.DataFrame(
            [(f"L{lot:02}", wafer + 1, "AB"[wafer % 2], x, y) for lot, wafer, (x, y) in rows],
            columns=["batch", "wafer", "group", "x", "y"],
        ).assign(**dict.fromkeys(NAMES, 100.0))
        limits = ", ".join(f"{name}: {{min: {100 - LIMIT}, max: {100 + LIMIT}}}" for name in NAMES)
        with TemporaryDirectory() as folder, Workers(1) as workers:
            table.to_csv(Path(folder, "lots.csv"), index=False)
            text = (
                f"format: 1\ndata: {{values: [{{path: lots.csv, parameters: [{', '.join(NAMES)}], "
                f"labels: [batch, wafer, group, x, y]}}]}}\nlimits: {{{limits}}}\n"
                f"report: {{per: batch, sections: [{self.sections}]}}\n"
            )
            self.loaded = load_data(open_study(Path(folder, "study.yaml"), text=text), workers)
            self.extractor = self.loaded.extractor(workers, Cache(None, lambda: True))
            self.batches = self.loaded.batches(self.extractor, list(self.loaded.members))

    def sound(self, random, between_wafers=BETWEEN_WAFERS):
        """The levels of the wafers, and the dies' scatter about them: by lot, wafer, die, test."""
        lots, wafers, tests = self.lots, self.wafers, len(NAMES)
        levels = random.normal(0, BETWEEN_LOTS, (lots, 1, 1, tests))
        levels = levels + random.normal(0, between_wafers, (lots, wafers, 1, tests))
        spread = np.exp(random.normal(0, SPREAD_VARIES, (lots, 1, 1, tests)))
        return levels, spread * random.normal(0, 1, (lots, wafers, self.dies, tests))

    def context(self, random, numbers):
        """The last lot's data, with gross failures strewn over these numbers."""
        numbers = 100 + numbers + 60 * (random.random(numbers.shape) < DEFECTS / len(NAMES))
        *earlier, last = (
            replace(batch, values=batch.values.changed(value=of_lot.ravel()))
            for batch, of_lot in zip(self.batches, numbers, strict=True)
        )
        return Context(
            study=self.loaded.study,
            definitions=self.loaded.definitions,
            limits=self.loaded.limits[last.name],
            extractor=self.extractor,
            batch=last,
            earlier=earlier,
            read_asset=None,
        )


def shifted_wafer(levels, scatter, size):
    levels[-1, 2] += size * BETWEEN_WAFERS


def shifted_lot(levels, scatter, size):
    levels[-1] += size * BETWEEN_LOTS


def drift(levels, scatter, size):
    levels += size * BETWEEN_LOTS * (np.arange(len(levels)) - len(levels) / 2)[:, None, None, None]


def wider_lot(levels, scatter, size):
    scatter[-1] *= size


def wider_wafer(levels, scatter, size):
    scatter[-1, 2] *= size


def found_share(line, fault, size, kind, random, count):
    """The share of faults that get a warning or an alarm. Each parameter is a trial of its own."""
    found = 0
    for _ in range(count):
        levels, scatter = line.sound(random)
        fault(levels, scatter, size)
        rows = line.context(random, levels + scatter).checks.troubles.rows
        is_of_wafer = fault in (shifted_wafer, wider_wafer)
        found += len(
            {
                row.parameter.name
                for row in rows
                if row.entry("kind") == kind
                and row.entry("level") != "note"
                and row.get("wafer") == ("3" if is_of_wafer else None)
            }
        )
    return found / (count * len(NAMES))


def skewed(numbers, random):
    """As a leakage, whose logarithm is normal."""
    return 2 * np.exp(0.25 * numbers) - 2


def of_two_levels(numbers, random):
    """A fifth of the dies lie at a second level: the share at which they begin to count."""
    return 0.15 * numbers + 2.5 * (random.random(numbers.shape) < 0.2)


def false_alarms(line, random, count, shape=None):
    """How many of `count` sound lots get a warning or an alarm: of each kind, and of any."""
    counts = Counter()
    for _ in range(count):
        numbers = sum(line.sound(random))
        if shape:
            numbers = shape(numbers, random)
        sheet = compose(line.context(random, numbers), lists_values=False).findings_sheet()
        kinds = {kind for level, kind, *_ in sheet.rows if level != "note"}
        counts.update([*kinds, "any"] if kinds else [])
    return counts


def comparisons(line, random, count, size):
    """With a true difference: the share of intervals that cover it, and of verdicts that see it.

    Last, the share of tables with any verdict other than `unresolved`.
    """
    covered = seen = tables = 0
    for _ in range(count):
        levels, scatter = line.sound(random)
        levels[:, 1::2] += size * BETWEEN_WAFERS
        results = compare(line.context(random, levels + scatter), CompareOptions(by="group"))
        rows = [row for row in results.rows if not row.is_reference]
        tests = [row for row in rows if row.parameter.name in NAMES]
        covered += sum(row["ci_low"] <= size * BETWEEN_WAFERS <= row["ci_high"] for row in tests)
        seen += sum(row.entry("verdict") == "higher" for row in tests)
        tables += any(row.entry("verdict") != "unresolved" for row in rows)
    return covered / (count * len(NAMES)), seen / (count * len(NAMES)), tables / count


def main(count=500):
    random = np.random.default_rng(27)
    one_lot, small_lot, year = Line(1, 12), Line(1, 6), Line(12, 6)
    print("| Fault | Size: found |")
    for title, line, fault, kind, sizes in (
        ("One of 12 wafers, no history", one_lot, shifted_wafer, "wafer_shift", (4, 6, 9, 12, 16)),
        ("One of 6 wafers, no history", small_lot, shifted_wafer, "wafer_shift", (6, 12, 24, 36)),
        ("One of 6 wafers, after 11 lots", year, shifted_wafer, "wafer_shift", (4, 6, 9, 12)),
        ("A lot, after 11", year, shifted_lot, "lot_shift", (4, 6, 9, 12)),
        ("Drift over 12 lots", year, drift, "drift", (0.25, 0.5, 0.75, 1)),
        ("A lot's spread, after 11", year, wider_lot, "spread", (1.5, 2, 3, 5)),
        ("The spread of one of 12 wafers", one_lot, wider_wafer, "spread", (2, 3, 5)),
    ):
        shares = [found_share(line, fault, size, kind, random, count // 20) for size in sizes]
        said = "; ".join(f"{size:g}: {s:.0%}" for size, s in zip(sizes, shares, strict=True))
        print(f"| {title} | {said} |", flush=True)
    print("\n| Sound lots | Any warning or alarm | By kind |")
    for title, line, shape in (
        ("12 wafers, no history", one_lot, None),
        ("6 wafers, after 11 lots", year, None),
        ("The same, log-normal", year, skewed),
        ("The same, of two levels", year, of_two_levels),
    ):
        counts = false_alarms(line, random, count, shape)
        print(f"| {title} | {counts.pop('any', 0)} of {count} | {dict(counts)} |", flush=True)
    print(
        "\n| True difference, 3 wafers a side | Covered | Called higher | Tables with a verdict |"
    )
    for size in (0, 4, 8, 16):
        shares = comparisons(small_lot, random, count if size == 0 else count // 5, size)
        print(f"| {size} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)
