"""`python -m data [FOLDER]` writes the simulated example data again."""

import sys
from pathlib import Path

from data import ageing, diamond, ekv, finfet, monthly, tester

folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "simulated"
ageing.write(folder / "ageing")
diamond.write(folder / "diamond")
ekv.write(folder / "ekv")
finfet.write(folder / "finfet")
monthly.write(folder / "monthly")
tester.write(folder / "tester")
