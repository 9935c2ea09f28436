"""`make bench`, or `make bench ROWS="report mobility"` for some of it."""

import sys
import tempfile
from pathlib import Path

from tests.benchmarks import (
    electrostatics,
    excursions,
    films,
    mobility,
    rough,
    speed,
    statistics,
    testers,
    wafers,
)

ROWS = speed.ROWS | testers.ROWS
ACCURACY = {
    "electrostatics": electrostatics.main,
    "excursions": excursions.main,
    "films": films.main,
    "mobility": mobility.main,
    "rough": rough.main,
    "statistics": statistics.main,
    "wafers": wafers.main,
}

wanted = sys.argv[1:] or [*ROWS, *ACCURACY]
if ROWS.keys() & wanted:
    print("| Work | reportgen | Baseline | Result |")
for name in wanted:
    if name in ACCURACY:
        print()
        ACCURACY[name]()
    else:
        with tempfile.TemporaryDirectory() as folder:
            ROWS[name](Path(folder))
