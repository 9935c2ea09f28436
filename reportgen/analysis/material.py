"""What was tested, when and with what: as the study's labels say, or else the tester's files."""

from collections.abc import Iterable
from dataclasses import dataclass

from reportgen.analysis.groups import gathered
from reportgen.core.labels import LabelValue, natural_key
from reportgen.dataset.measurement_columns import Measurements

FACTS = ("product", "program", "step", "tester", "probe_card", "operator")


@dataclass(frozen=True)
class Material:
    """The values that each fact and label takes, and the conditions of each parameter's test."""

    facts: dict[str, list[LabelValue]]
    conditions: dict[str, list[LabelValue]]


def material_of(devices: Measurements) -> Material:
    files = devices.tests.results.present()
    labelled = (
        (name, level)
        for name in ("batch", "wafer", "date", *FACTS)
        for level in devices.label(name).levels
        if level is not None
    )
    stated = _distinct(pair for file in files for pair in file.material.items())
    conditions = _distinct(pair for file in files for pair in file.conditions.items())
    return Material(stated | _distinct(labelled), conditions)


def _distinct(pairs: Iterable[tuple[str, LabelValue]]) -> dict[str, list[LabelValue]]:
    by_name = gathered(dict.fromkeys(pairs))
    return {name: sorted(values, key=natural_key) for name, values in by_name.items()}
