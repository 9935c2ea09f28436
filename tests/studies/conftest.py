import pandas as pd
import pytest

from tests.support.lab import STUDIES, build, shared


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """Builds an example study once, and gives its folder."""
    folders = {}

    def get(name, to="csv,pdf"):
        if name not in folders:
            data = shared(name) if name in ("ihp-sg13g2", "sky130") else None
            outcome = build(STUDIES / f"{name}.yaml", tmp_path_factory.mktemp(name), to, data)
            assert not outcome.problems
            folders[name] = outcome.out
        return folders[name]

    return get


@pytest.fixture(scope="session")
def table(built):
    def get(name, file):
        return pd.read_csv(built(name) / f"{file}.csv", low_memory=False)

    return get
