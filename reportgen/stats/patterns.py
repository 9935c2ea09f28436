"""Whether the failures on a wafer lie together: in a patch, along a line, or at the edge.

This is a scan statistic: many windows are laid over the wafer, and the failures in each are
counted. Were they placed by chance, that count would be hypergeometric. All windows share the risk
of a false alarm (Bonferroni's correction), so that the risk holds on any wafer.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from reportgen.stats.arrays import Array, Index, Mask

FALSE_ALARMS = 0.006  # of lots, for all their wafers and their stack together
Shape: TypeAlias = Literal["patch", "line", "edge"]

_FEWEST_FAILURES = 3  # any two dies lie on a line
_MOST_PATTERNS = 2  # on one wafer
# These keep the number of windows, and so the time and the correction, small.
_MOST_CELLS = 400  # along a side; a finer grid is scanned in blocks
_RING_QUANTILES = (0.9, 0.8, 0.65)  # of the radius: the rings hold 10, 20 and 35 % of the dies
_SECTORS = 8  # each a third of a ring, and turned by 45° from the last
_SIDE_GROWTH = 1.35  # from one size of square to the next
_MOST_DIRECTIONS = 96
_BAND_WIDTHS = (2, 3)  # in strips of half a die


@dataclass(frozen=True)
class WaferPattern:
    """`inside` marks the dies of its window. `p` bounds the chance of as strong a pattern."""

    shape: Shape
    inside: Mask
    p: float


class _Wafer(NamedTuple):
    """For each die: its column and row, whether it failed, and whether it is in the search."""

    x: Index
    y: Index
    failed: Mask
    searched: Mask


class _Windows(NamedTuple):
    """A family of windows: the count of dies and of failures in each.

    `members` takes a window's index, and marks its dies.
    """

    dies: Index
    failures: Index
    members: Callable[[int], Mask]


def find_patterns(x: Array, y: Array, failed: Mask, risk: float) -> list[WaferPattern]:
    """Finds the strongest pattern with p under `risk`, and then the strongest in the other dies.

    `x` and `y` are the dies' places. Several dies may share one, as on stacked wafers.
    """
    patterns: list[WaferPattern] = []
    remaining = np.ones(len(failed), dtype=bool)
    while len(patterns) < _MOST_PATTERNS:
        failures = np.count_nonzero(failed & remaining)
        if failures < _FEWEST_FAILURES or failures == np.count_nonzero(remaining):
            break
        best = _strongest(_Wafer(_cells(x), _cells(y), failed & remaining, remaining))
        if best.p >= risk:
            break
        patterns.append(WaferPattern(best.shape, best.inside & remaining, best.p))
        remaining = remaining & ~best.inside
    return patterns


def _cells(places: Array) -> Index:
    """Numbers the columns or rows from 0, so that a prober that skips some leaves no gaps."""
    _, ranks = np.unique(places, return_inverse=True)
    block = int(ranks.max()) // _MOST_CELLS + 1
    return ranks // block


def _strongest(wafer: _Wafer) -> WaferPattern:
    """The window, of any shape, whose failures are the least likely by chance."""
    total, lost = int(wafer.searched.sum()), int(wafer.failed.sum())
    log_factorials = np.concatenate([[0.0], np.cumsum(np.log(np.arange(1, total + 1)))])
    scans: dict[Shape, list[_Windows]] = {
        "edge": [_edges(wafer)],
        "patch": list(_patches(wafer)),
        "line": list(_lines(wafer)),
    }
    log_p: dict[Shape, float] = {}
    best_window: dict[Shape, int] = {}
    for shape, families in scans.items():
        dies = np.concatenate([family.dies for family in families])
        failures = np.concatenate([family.failures for family in families])
        tails = log_tail(failures, dies, lost, total, log_factorials)
        # The shapes share the risk equally, and so do the windows of one shape.
        trials = len(scans) * max(int(np.count_nonzero(dies >= _FEWEST_FAILURES)), 1)
        best_window[shape] = int(tails.argmin())
        log_p[shape] = tails[best_window[shape]] + math.log(trials)
    shape = min(scans, key=lambda each: log_p[each])
    inside = _members(scans[shape], best_window[shape])
    return WaferPattern(shape, inside, math.exp(min(log_p[shape], 0.0)))


def _members(families: list[_Windows], window: int) -> Mask:
    """The dies of one window, whose index counts through all the families."""
    for family in families:
        if window < len(family.dies):
            break
        window -= len(family.dies)
    return family.members(window)


def log_tail(failures: Index, dies: Index, lost: int, total: int, log_factorials: Array) -> Array:
    """An upper bound on the hypergeometric ln P(X ≥ failures), for windows of `dies` dies.

    The wafer has `lost` failures among `total` dies. Beyond the mean the terms fall faster than a
    geometric series, so the tail is at most P(X = k)/(1 − r), with r = P(X = k + 1)/P(X = k).
    A window with too few failures to matter gets 0.
    """

    def log_choose(whole: Index | int, part: Index) -> Array:
        return log_factorials[whole] - log_factorials[part] - log_factorials[whole - part]

    above_mean = (failures >= _FEWEST_FAILURES) & (failures * total > dies * lost)
    k, n = failures[above_mean], dies[above_mean]
    first_term = log_choose(lost, k) + log_choose(total - lost, n - k) - log_choose(total, n)
    ratio = (lost - k) * (n - k) / ((k + 1) * (total - lost - n + k + 1))
    tails = np.zeros(len(dies))
    tails[above_mean] = np.minimum(first_term - np.log1p(-ratio), 0.0)
    return tails


def _edges(wafer: _Wafer) -> _Windows:
    """Outer rings of three widths: whole, and in overlapping thirds."""
    across = (wafer.x - wafer.x.max() / 2) / (wafer.x.max() + 1)
    up = (wafer.y - wafer.y.max() / 2) / (wafer.y.max() + 1)
    radius, angle = np.hypot(across, up).round(9), np.arctan2(up, across)
    # A cosine above 0.5 is within 60° of the sector's middle.
    sectors = [np.cos(angle - turn * 2 * math.pi / _SECTORS) > 0.5 for turn in range(_SECTORS)]
    masks = []
    for inner_radius in np.quantile(radius, _RING_QUANTILES):
        ring = radius >= inner_radius
        masks += [ring, *(ring & sector for sector in sectors)]
    windows = np.array(masks)
    return _Windows(
        dies=(windows & wafer.searched).sum(axis=1),
        failures=(windows & wafer.failed).sum(axis=1),
        members=lambda index: windows[index],
    )


def _patches(wafer: _Wafer) -> Iterator[_Windows]:
    """Squares at every position, up to half the wafer across: one family for each size."""
    x, y = wafer.x, wafer.y
    columns, rows = int(x.max()) + 2, int(y.max()) + 2  # with a border of zeros before the first
    cell = (x + 1) * rows + y + 1

    def summed_area_table(dies: Mask) -> Index:
        counts = np.bincount(cell[dies], minlength=columns * rows).reshape(columns, rows)
        return counts.cumsum(0).cumsum(1)

    def counts_in_squares(sums: Index, side: int) -> Index:
        upper = sums[side:, side:] - sums[side:, :-side]
        lower = sums[:-side, side:] - sums[:-side, :-side]
        return (upper - lower).ravel()

    def members(side: int, index: int) -> Mask:
        """Marks the dies in one square. `index` is its place in `counts_in_squares`."""
        left, bottom = divmod(index, rows - side)
        in_columns = (x >= left) & (x < left + side)
        return in_columns & (y >= bottom) & (y < bottom + side)

    die_sums, failure_sums = summed_area_table(wafer.searched), summed_area_table(wafer.failed)
    longest_side = min(min(columns, rows) - 1, max(columns, rows) // 2)
    side = 1
    while side <= longest_side:
        dies, failures = counts_in_squares(die_sums, side), counts_in_squares(failure_sums, side)
        yield _Windows(dies, failures, partial(members, side))
        side = math.ceil(_SIDE_GROWTH * side)


def _lines(wafer: _Wafer) -> Iterator[_Windows]:
    """Straight bands at every position: one family for each direction and width."""

    def members(strip: Index, width: int, last_strip: int) -> Mask:
        return (strip <= last_strip) & (strip > last_strip - width)

    searched, failed = np.flatnonzero(wafer.searched), np.flatnonzero(wafer.failed)
    bands = [np.ones(width, np.intp) for width in _BAND_WIDTHS]
    for strip in _strips(wafer.x.tobytes(), wafer.y.tobytes()):
        dies = np.bincount(strip[searched], minlength=strip.max() + 1)
        failures = np.bincount(strip[failed], minlength=len(dies))
        for width, band in zip(_BAND_WIDTHS, bands, strict=True):
            yield _Windows(
                np.convolve(dies, band), np.convolve(failures, band), partial(members, strip, width)
            )


@lru_cache(maxsize=1)  # the wafers of a lot mostly have the same dies
def _strips(columns: bytes, rows: bytes) -> list[Index]:
    """For each direction, each die's strip, of half a die's width."""
    x, y = np.frombuffer(columns, np.intp), np.frombuffer(rows, np.intp)
    radius = int(max(x.max(), y.max())) // 2 + 1
    directions = min(4 * radius, _MOST_DIRECTIONS)
    strips = []
    for angle in np.arange(directions) * math.pi / directions:
        distance = x * math.cos(angle) + y * math.sin(angle)
        # The nudge keeps rounding off the borders.
        strips.append((2 * (distance - distance.min()) + 1e-6).astype(np.intp))
    return strips
