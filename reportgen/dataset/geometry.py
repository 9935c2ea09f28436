"""Effective geometry: fins, Diamond gates and their twins."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reportgen.core.errors import ExtractionError
from reportgen.core.labels import Labels, LabelValue, die_of, same
from reportgen.core.plausibility import absurd_label
from reportgen.core.text import tr
from reportgen.dataset.coded_text import coded
from reportgen.physics.constants import ASSUMED_TEMPERATURE, EPSILON_OXIDE, SILICA, thermal_voltage
from reportgen.physics.diamond import DEFAULT_SLICES, diamond_angle, diamond_gain, diamond_length
from reportgen.physics.sweeps import Gate

_TWIN_TOLERANCE = 5e-3  # relative: chosen because a rectangle's length is often typed rounded
_MOST_SLICES = 10_000  # chosen so that a slip in the study cannot stall a build


class Channel(NamedTuple):
    """A device's dimensions in SI units. Asking for an unknown or absurd one fails the value."""

    labels: Labels
    back: bool = False

    def size(self, name: str) -> float:
        """The label of that name, in SI units. Raises ExtractionError if missing or absurd."""
        value = self.labels.get(name)
        if reason := absurd_label(name, value):
            raise ExtractionError(reason)
        if not isinstance(value, float):
            if name in ("tox", "tbox"):
                raise ExtractionError(
                    coded(
                        "geometry",
                        tr("the oxide thickness is unknown: give {name} under devices", name=name),
                    )
                )
            raise ExtractionError(
                coded(
                    "geometry",
                    tr("the geometry is incomplete: give {name} under devices", name=name),
                )
            )
        return value

    @property
    def width(self) -> float:
        """The effective width of all `m` devices in parallel.

        A fin conducts along both sides, and along its top if it has three gates. Its back gate sees
        only `w`.
        """
        count = float(self.labels.get("m", 1.0))
        if self.labels.get("shape") != "fin" or self.back:
            return count * self.size("w")
        top = self.size("w") if self.labels.get("gates", 3) == 3 else 0.0
        return count * (2 * self.size("h_fin") + top)

    @property
    def length(self) -> float:
        """The effective length: `l`, or for a Diamond that of its slices in parallel."""
        if self.labels.get("shape") != "diamond":
            return self.size("l")
        return diamond_length(self.size("l_min"), self.size("l_max"), self.slices)

    @property
    def slices(self) -> int:
        """The number of strips into which a Diamond's channel is cut."""
        return min(int(self.labels.get("slices", DEFAULT_SLICES)), _MOST_SLICES)

    @property
    def area(self) -> float:
        """The gate area, in m²."""
        if self.labels.get("shape") == "diamond":
            return self.width * (self.size("l_min") + self.size("l_max")) / 2
        return self.width * self.length

    @property
    def aspect(self) -> float:
        """W/L."""
        return self.width / self.length

    @property
    def tox(self) -> float:
        """The SiO2 thickness that has the capacitance of the swept gate's insulator.

        `cox` counts before `tox` and `eps_r`. A fin's faces count by their widths.
        """
        if self.back:
            return self.size("tbox")
        if "cox" in self.labels:
            thickness = EPSILON_OXIDE / self.size("cox")
        elif "eps_r" in self.labels:
            thickness = self.size("tox") * (SILICA / self.size("eps_r"))
        else:
            thickness = self.size("tox")
        if self.top_oxide_ratio == 1:
            return thickness
        top, sides = self.size("w"), 2 * self.size("h_fin")
        return thickness * (top + sides) / (top / self.top_oxide_ratio + sides)

    @property
    def stated_tox(self) -> float | None:
        """As `tox`, but None where the labels do not give it."""
        try:
            return self.tox
        except ExtractionError:
            return None

    @property
    def top_oxide_ratio(self) -> float:
        """The thickness of a triple-gate fin's top oxide over its sidewalls'. Otherwise 1."""
        has_top = "h_fin" in self.labels and self.labels.get("gates", 3) == 3
        if has_top and "tox_top" in self.labels and "tox" in self.labels:
            return self.size("tox_top") / self.size("tox")
        return 1.0

    @property
    def cox(self) -> float:
        """The oxide capacitance per area, in F/m²."""
        return EPSILON_OXIDE / self.tox

    @property
    def temperature(self) -> float:
        return float(self.labels.get("temperature", ASSUMED_TEMPERATURE))

    @property
    def ut(self) -> float:
        """The thermal voltage kT/q."""
        return thermal_voltage(self.temperature)

    @property
    def gate(self) -> Gate:
        return Gate(self.width, self.length, self.tox, self.temperature)

    def diamond_gain(self, first_order: bool = False) -> float:
        """The gain in current that the model gives this Diamond over its twin."""
        w, l_min, l_max = self.size("w"), self.size("l_min"), self.size("l_max")
        if l_min > l_max:
            raise ExtractionError(
                coded("geometry", tr("its l_min is longer than its l_max: swap them"))
            )
        return diamond_gain(w, l_min, l_max, self.slices, first_order)

    def divisor(self, per: str) -> float:
        """What a study's `per` divides by: "W", "W/L" or "L/W"."""
        if per == "W":
            return self.width
        if per == "W/L":
            return self.aspect
        return 1 / self.aspect


def find_twins(devices: Sequence[Labels]) -> dict[int, list[int]]:
    """For the index of each Diamond, the indices of its twins.

    A twin is a rectangle of the same width and area, on the same die and measured alike.
    """
    diamonds = {index: labels for index, labels in enumerate(devices) if _diamond_sizes(labels)}
    if not diamonds:
        return {}
    rectangles_by_die: dict[tuple[LabelValue | None, ...], list[int]] = {}
    for index, labels in enumerate(devices):
        is_rectangle = labels.get("shape", "rectangle") == "rectangle"
        if is_rectangle and "w" in labels and "l" in labels:
            rectangles_by_die.setdefault(die_of(labels), []).append(index)
    twins = {}
    for index, diamond in diamonds.items():
        on_its_die = rectangles_by_die.get(die_of(diamond), [])
        twins[index] = [other for other in on_its_die if _is_twin(diamond, devices[other])]
    return twins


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
    """A Diamond's `w`, `l_min` and `l_max`. Empty if it lacks one, or is no Diamond."""
    names = ("w", "l_min", "l_max")
    if labels.get("shape") != "diamond" or not all(name in labels for name in names):
        return ()
    return tuple(float(labels[name]) for name in names)


def _is_twin(diamond: Labels, rectangle: Labels) -> bool:
    """Whether a rectangle has a Diamond's width, mean length, type and conditions."""
    _, l_min, l_max = _diamond_sizes(diamond)
    alike = ("w", "m", "type", "temperature", "field")
    return all(same(n, diamond.get(n), rectangle.get(n)) for n in alike) and math.isclose(
        (l_min + l_max) / 2, float(rectangle["l"]), rel_tol=_TWIN_TOLERANCE
    )
