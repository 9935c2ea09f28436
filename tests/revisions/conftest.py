import pytest

from tests.support.lab import Lab, terminal

STUDY = """\
format: 1
title: Lot report
simulated: true
data:
  root: data
  values: [{path: "{batch}/dies.csv", parameters: all}]
limits:
  vth: {min: 0.3 V, max: 0.6 V}
report:
  per: batch
  sections: [limits]
"""


class Lots(Lab):
    """The simulated batches A and B of twelve dies. Die n has a threshold of 400 + n mV."""

    def __init__(self, folder):
        super().__init__(folder)
        self.write("study.yaml", STUDY)
        self.measure("A")
        self.measure("B")

    def measure(self, batch, header="die,vth (V),ron (ohm)"):
        rows = [f"{die},{0.4 + die / 1000:.3f},{10 + die % 3}" for die in range(1, 13)]
        self.write(f"data/{batch}/dies.csv", "\n".join([header, *rows, ""]))

    def edit(self, name, old, new):
        file = self.folder / name
        content = file.read_bytes()
        assert old.encode() in content
        file.chmod(0o644)
        file.write_bytes(content.replace(old.encode(), new.encode()))

    def run(self, line, *more, status=0):
        """What a command prints, which must end with this status."""
        ended, said = terminal(*line.split(), *more)
        assert ended == status, said
        return said


@pytest.fixture
def lots(tmp_path, monkeypatch):
    made = Lots(tmp_path / "lots")
    monkeypatch.chdir(made.folder)
    return made
