import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from data.tester import places

INPUTS = Path(__file__).with_name("inputs")


@pytest.fixture
def case(lab):
    """Builds the latest lot of one of the made-up inputs, and gives its report's folder."""

    def build(name, to="csv"):
        shutil.copytree(INPUTS / name, lab.folder, dirs_exist_ok=True)
        lab.build(to, batch="latest")
        (table,) = lab.out.glob("*/findings.csv")
        return table.parent

    return build


@pytest.fixture
def dies():
    """Simulated lots as one table: vth about 3 V, with deviations of 50 mV and, by wafer, 10 mV."""

    def simulate(lots=1, wafers=8, count=60, seed=0):
        random = np.random.default_rng(seed)
        rows = [
            (f"L{lot:02}", wafer, x, y, level + random.normal(0, 0.05), random.normal(70, 1))
            for lot in range(1, lots + 1)
            for wafer in range(1, wafers + 1)
            for level in [random.normal(3, 0.01)]
            for x, y in places(count)
        ]
        return pd.DataFrame(rows, columns=["batch", "wafer", "x", "y", "vth", "bv"])

    return simulate


@pytest.fixture
def report(lab):
    """Builds the latest lot of a table, and gives its report's folder."""

    def build(table, sections="limits", more="", to="csv", options=""):
        lab.write("lots.csv", table)
        labels = [name for name in table if name not in ("vth", "bv")]
        lab.study(
            "data: {values: [{path: lots.csv, parameters: {vth: {unit: V}, bv: {unit: V}},",
            f"  labels: [{', '.join(labels)}]}}]}}",
            more if "limits:" in more else f"limits: {{vth: {{min: 2 V, max: 4 V}}}}\n{more}",
            f"report: {{per: batch, sections: [{sections}], {options}}}",
        )
        lab.build(to, batch="latest")
        return lab.out / table.batch.iloc[-1]

    return build
