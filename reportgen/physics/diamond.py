"""The Diamond layout: its angle, its effective length, and its gain over a rectangle."""

import math

from reportgen.physics.doubts import CurveError

DEFAULT_SLICES = 50


def diamond_angle(w: float, l_min: float, l_max: float) -> float:
    """α in degrees: tan(α/2) = w / (l_max − l_min)."""
    return math.degrees(2 * math.atan2(w, l_max - l_min))


def diamond_length(l_min: float, l_max: float, slices: int = DEFAULT_SLICES) -> float:
    """The effective length of a Diamond cut into parallel slices, in its lengths' own unit."""
    if not (0 < l_min < math.inf and 0 < l_max < math.inf) or slices < 2 or slices % 2:
        raise CurveError("a Diamond needs lengths above zero, and an even number of slices")
    lengths = (l_min + (2 * k - 1) * (l_max - l_min) / slices for k in range(1, slices // 2 + 1))
    return slices / (2 * sum(1 / length for length in lengths))


def diamond_length_limit(l_min: float, l_max: float) -> float:
    """What `diamond_length` tends to with many slices."""
    return (l_max - l_min) / math.log(l_max / l_min) if l_max != l_min else l_min


def corner_gain(alpha: float) -> float:
    """The longitudinal corner effect (LCE), for α in degrees."""
    cosine = math.cos(math.radians(alpha))
    return math.sqrt(2 * (1 + cosine) if alpha <= 90 else 2 + cosine)


def diamond_gain(
    w: float, l_min: float, l_max: float, slices: int = DEFAULT_SLICES, first_order: bool = False
) -> float:
    """Id of a Diamond over that of its equal-area rectangle: the corner gain, times the shortening
    by parallel slices, which the `first_order` model leaves out."""
    if not (0 < w < math.inf and 0 < l_min <= l_max < math.inf):
        raise CurveError("a Diamond needs sizes above zero, with l_min no longer than l_max")
    corner = corner_gain(diamond_angle(w, l_min, l_max))
    if first_order:
        return corner
    return corner * (l_min + l_max) / 2 / diamond_length(l_min, l_max, slices)
