"""The Diamond layout's gain over the equal-area rectangle."""

import math

from reportgen.dataset.geometry import Channel, diamond_angle


def corner_gain(alpha: float) -> float:
    """The longitudinal corner effect (LCE), for α in degrees."""
    cosine = math.cos(math.radians(alpha))
    return math.sqrt(2 * (1 + cosine) if alpha <= 90 else 2 + cosine)


def diamond_gain(diamond: Channel, first_order: bool = False) -> float:
    """Id,diamond / Id,rectangle: the corner gain, times the shortening by parallel slices."""
    l_min, l_max = diamond.size("l_min"), diamond.size("l_max")
    corner = corner_gain(diamond_angle(diamond.size("w"), l_min, l_max))
    return corner if first_order else corner * (l_min + l_max) / 2 / diamond.length
