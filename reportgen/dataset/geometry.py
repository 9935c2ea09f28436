"""Effective geometry: fins, Diamond gates and their twins."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reportgen.core.errors import ExtractionError
from reportgen.core.labels import Labels, LabelValue, die_of, same
from reportgen.core.plausibility import absurd_label
from reportgen.core.text import tr
from reportgen.physics.constants import ASSUMED_TEMPERATURE, EPSILON_OXIDE, thermal_voltage
from reportgen.physics.diamond import DEFAULT_SLICES, diamond_angle, diamond_gain, diamond_length
from reportgen.physics.sweeps import Gate

_TWIN_TOLERANCE = 5e-3  # a rectangle's length is often typed rounded


class Channel(NamedTuple):
    """A device's dimensions in SI units. Asking for an unknown or absurd one fails the value."""

    labels: Labels
    back: bool = False

    def size(self, name: str) -> float:
        if not isinstance(value := self.labels.get(name), float):
            if name in ("tox", "tbox"):
                raise ExtractionError(
                    tr("the oxide thickness is unknown: give {name} under devices", name=name)
                )
            raise ExtractionError(
                tr("the geometry is incomplete: give {name} under devices", name=name)
            )
        if reason := absurd_label(name, value):
            raise ExtractionError(reason)
        return value

    @property
    def width(self) -> float:
        count = float(self.labels.get("m", 1.0))
        if self.labels.get("shape") != "fin" or self.back:
            return count * self.size("w")
        top = self.size("w") if self.labels.get("gates", 3) == 3 else 0.0
        return count * (2 * self.size("h_fin") + top)

    @property
    def length(self) -> float:
        if self.labels.get("shape") != "diamond":
            return self.size("l")
        return diamond_length(self.size("l_min"), self.size("l_max"), self.slices)

    @property
    def slices(self) -> int:
        return min(int(self.labels.get("slices", DEFAULT_SLICES)), 10_000)

    @property
    def area(self) -> float:
        if self.labels.get("shape") == "diamond":
            return self.width * (self.size("l_min") + self.size("l_max")) / 2
        return self.width * self.length

    @property
    def aspect(self) -> float:
        return self.width / self.length

    @property
    def tox(self) -> float:
        return self.size("tbox" if self.back else "tox")

    @property
    def cox(self) -> float:
        return EPSILON_OXIDE / self.tox

    @property
    def temperature(self) -> float:
        return float(self.labels.get("temperature", ASSUMED_TEMPERATURE))

    @property
    def ut(self) -> float:
        return thermal_voltage(self.temperature)

    @property
    def gate(self) -> Gate:
        return Gate(self.width, self.length, self.tox, self.temperature)

    def diamond_gain(self, first_order: bool = False) -> float:
        w, l_min, l_max = self.size("w"), self.size("l_min"), self.size("l_max")
        if l_min > l_max:
            raise ExtractionError(tr("its l_min is longer than its l_max: swap them"))
        return diamond_gain(w, l_min, l_max, self.slices, first_order)

    def divisor(self, per: str) -> float:
        return self.width if per == "W" else self.aspect if per == "W/L" else 1 / self.aspect


def find_twins(devices: Sequence[Labels]) -> dict[int, list[int]]:
    """For each Diamond, the equal-area rectangles on its die, measured alike."""
    diamonds = [i for i, labels in enumerate(devices) if _diamond_sizes(labels)]
    rectangles: dict[tuple[LabelValue | None, ...], list[int]] = {}
    for index, labels in enumerate(devices if diamonds else ()):
        if labels.get("shape", "rectangle") == "rectangle" and "w" in labels and "l" in labels:
            rectangles.setdefault(die_of(labels), []).append(index)
    return {
        i: [r for r in rectangles.get(die_of(devices[i]), ()) if _is_twin(devices[i], devices[r])]
        for i in diamonds
    }


def add_angles(devices: Iterable[dict[str, LabelValue]]) -> None:
    """Gives each Diamond, and its twins, the label `alpha`."""
    listed = list(devices)
    for diamond, twins in find_twins(listed).items():
        alpha = round(diamond_angle(*_diamond_sizes(listed[diamond])), 1)
        listed[diamond]["alpha"] = alpha
        for twin in twins:
            listed[twin].setdefault("alpha", alpha)
            listed[twin].setdefault("shape", "rectangle")


def _diamond_sizes(labels: Labels) -> tuple[float, ...]:
    names = ("w", "l_min", "l_max")
    if labels.get("shape") != "diamond" or not all(name in labels for name in names):
        return ()
    return tuple(float(labels[name]) for name in names)


def _is_twin(diamond: Labels, rectangle: Labels) -> bool:
    _, l_min, l_max = _diamond_sizes(diamond)
    alike = ("w", "m", "type", "temperature", "field")
    return all(same(n, diamond.get(n), rectangle.get(n)) for n in alike) and math.isclose(
        (l_min + l_max) / 2, float(rectangle["l"]), rel_tol=_TWIN_TOLERANCE
    )
