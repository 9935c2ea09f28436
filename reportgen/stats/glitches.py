"""Finds the spikes and the steps in an otherwise smooth sweep, and takes them out.

A run of neighbouring points is fitted with a polynomial plus the glitch. A glitch is believed only
if it stands clear of the noise, and if it also explains nearly all that the polynomial misses. A
bend or a kink fails the second test, however sharp it is.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from reportgen.stats.arrays import Array, Index, Mask
from reportgen.stats.noise import Noise
from reportgen.stats.smoothing import Stencil, roughness, runs_of, weights_at

# How clear a glitch must be, in standard errors. The first two were set on simulated curves, so
# that under one sound curve in a hundred shows a glitch.
_ABOVE_NOISE = 5.0
_ABOVE_NOISE_AMONG_MANY = 5.5  # on the fine sweeps that long runs are for
_ABOVE_MISFIT = 8.0  # on a short run, whose misfit is known from few points
_LIKE_NOISE = 1.4  # a misfit within this factor of the noise is noise
_LEAST_MISFIT = 0.5  # of the noise: a smaller misfit is luck, and makes a glitch no clearer
_SPREAD_HANDICAP = 0.7  # a sharp step also fits as a spread one, and is the simpler account

# Quick tests, set below `_ABOVE_NOISE`, choose the runs that are worth a full fit.
_ROUGH = 0.4 * _ABOVE_NOISE
_LIKELY_STEP = 0.8 * _ABOVE_NOISE
_POSSIBLE = 0.95 * _ABOVE_NOISE  # the margin is for rounding alone
_UNKNOWN = 1e100  # the noise of a reading that is missing

# What may count as a glitch.
_LEAST_SPIKE = 2e-3  # of the reading: a smaller one moves no value
_LEAST_STEP = 3e-4  # likewise
_LARGEST_HIDDEN = 25  # times the noise: a short run would have shown a larger step
_MOST_UNEVEN = 2.5  # a run's longest step over its shortest: across a gap, any rise may be real
_ABOVE_FLOOR = 50  # times the floor: below, a step may be the offset of a range and not its gain
_LEAST_FOR_LOG = 3  # times the floor: the logarithm of a smaller reading is mostly noise
_MOST_STEPS = 4  # an analyser has a range for each decade. More are telegraph noise or stairs
_MOST_SPIKES = 12  # more are the sweep's own noise

_LONGEST_SHORT_RUN = 11
_NEAR_END = 6  # points: a spike among so many at an end may have no centred run
_SMALLEST_SOUGHT = 1.5e-3  # longer runs are tried only while a step this small would be missed
_MOST_LOCAL_NOISE = 3  # times the second largest in its run: a spike is not its own noise


class _Shape(NamedTuple):
    """A glitch in a run of `width` points: a spike at `position`, or a step just before it.

    `degree` is that of the polynomial under it. A step that `is_spread` has one point on the way,
    as when it falls within a bin.
    """

    kind: Literal["spike", "step"]
    width: int
    position: int
    degree: int
    is_spread: bool = False

    @property
    def is_short(self) -> bool:
        return self.width <= _LONGEST_SHORT_RUN


_SPIKE = _Shape("spike", width=9, position=4, degree=4)
_END_RUN = 8
_END_SPIKES = tuple(_Shape("spike", _END_RUN, position, degree=3) for position in range(4))
_STEPS = [
    _Shape("step", width=8, position=4, degree=3),
    _Shape("step", width=10, position=5, degree=4),
    _Shape("step", width=11, position=6, degree=3, is_spread=True),
    _Shape("step", width=16, position=8, degree=3),
    _Shape("step", width=25, position=13, degree=5, is_spread=True),
    _Shape("step", width=61, position=31, degree=5, is_spread=True),
    _Shape("step", width=141, position=71, degree=5, is_spread=True),
]
# The shapes that `_Sieve` tries at once. For longer runs it would cost more than it spares.
_SIFTED = (_SPIKE, *(shape for shape in _STEPS if shape.width <= 16))


@dataclass(frozen=True)
class Step:
    """From `index` on, the readings are `factor` times too large, give or take `error`."""

    index: int
    factor: float
    error: float


@dataclass(frozen=True)
class Glitches:
    """The indexes of a sweep's spikes, its steps, and its readings without them.

    `smooth` has each spike replaced, and every range brought to the scale of the first.
    """

    smooth: Array
    spikes: tuple[int, ...] = ()
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True)
class _Candidate:
    """A believable glitch."""

    shape: _Shape
    start: int  # of its run
    size: float  # in the unit of the readings, or of their logarithm
    error: float
    in_log: bool
    clarity: float  # the glitch over the misfit that is left

    @property
    def index(self) -> int:
        return self.start + self.shape.position


def find_glitches(x: Array, y: Array, noise: Noise) -> Glitches:
    """Finds a sweep's spikes and steps. Where there are very many, they are noise, and stay."""
    if len(x) <= _LONGEST_SHORT_RUN:
        return Glitches(y)
    glitches = _take_out_glitches(x, y, noise, with_steps=True)
    if len(glitches.steps) > _MOST_STEPS:
        glitches = _take_out_glitches(x, y, noise, with_steps=False)
    return Glitches(y) if len(glitches.spikes) > _MOST_SPIKES else glitches


def _take_out_glitches(x: Array, y: Array, noise: Noise, with_steps: bool) -> Glitches:
    """Takes out the clearest glitch and looks again, until none is left or there are too many."""
    spikes: list[int] = []
    steps: list[Step] = []
    while len(spikes) <= _MOST_SPIKES and len(steps) <= _MOST_STEPS:
        done = {*spikes, *(step.index for step in steps)}
        candidates = (c for c in _candidates(x, y, noise, with_steps) if c.index not in done)
        clearest = max(candidates, key=lambda candidate: candidate.clarity, default=None)
        if clearest is None:
            break
        y, index = y.copy(), clearest.index
        if clearest.shape.kind == "step":
            step = _measured_step(x, y, clearest)
            steps.append(step)
            y[index:] /= step.factor
            if clearest.shape.is_spread:
                y[index - 1] = _interpolated(x, y, index - 1)
        else:
            spikes.append(index)
            if clearest.in_log:
                y[index] /= np.exp(clearest.size)
            else:
                y[index] -= clearest.size
    return Glitches(y, tuple(sorted(spikes)), tuple(sorted(steps, key=lambda step: step.index)))


def _interpolated(x: Array, y: Array, index: int) -> float:
    """The reading at `index`, by a cubic in ln y through the three points on each side."""
    others = index + np.array([-3, -2, -1, 1, 2, 3])
    weights = weights_at(x[others], float(x[index]), order=0, degree=3)
    return float(np.exp(weights @ np.log(y[others])))


def _measured_step(x: Array, y: Array, step: _Candidate) -> Step:
    """Turns a fitted step into the factor by which the later readings are too large.

    A change of gain multiplies the slope too, so subtracting the step's size would not do. The
    size is a weighted sum of the readings, and the factor is the one that makes that sum zero.
    """
    if step.in_log:
        return Step(step.index, float(np.exp(step.size)), step.error)
    run = slice(step.start, step.start + step.shape.width)
    terms = _run_fitter(x[run].tobytes(), step.shape).size.weights[0] * y[run]
    before, after = terms[: step.shape.position], terms[step.shape.position :]
    factor = -after.sum() / before.sum()
    return Step(step.index, float(factor), step.error / float(y[step.index]))


def _candidates(x: Array, y: Array, noise: Noise, with_steps: bool) -> Iterator[_Candidate]:
    """The clearest believable glitch of each shape."""
    readings = _Readings(x, y, noise)
    rough = readings.rough_points()
    absent = readings.absent(_SIFTED)
    if rough.size:
        if _SPIKE not in absent:
            yield from readings.clearest(_SPIKE, rough - _SPIKE.position)
        if rough[0] < _NEAR_END:
            yield from _spikes_at_start(x, y, noise)
        if rough[-1] >= len(x) - _NEAR_END:
            yield from _spikes_at_end(x, y, noise)
    if not with_steps:
        return
    for shape in _STEPS:
        if shape in absent:
            continue
        if shape.is_short:
            if rough.size:
                yield from readings.clearest(shape, rough - shape.position)
        elif len(x) >= 3 * shape.width and _needs_long_run(shape, noise):
            yield from readings.clearest(shape, readings.likely_steps(shape))


def _needs_long_run(shape: _Shape, noise: Noise) -> bool:
    """Whether a run half as long would miss a small step.

    The two sides of that run have width/4 points each, so the difference of their means has the
    error σ·√(8/width). Fitting a cubic as well triples it.
    """
    return _ABOVE_NOISE * 3 * noise.relative * np.sqrt(8 / shape.width) > _SMALLEST_SOUGHT


def _spikes_at_start(x: Array, y: Array, noise: Noise) -> Iterator[_Candidate]:
    """Spikes among the first points, which have too few on one side for a centred run."""
    readings = _Readings(x[:_END_RUN], y[:_END_RUN], noise)
    absent = readings.absent(_END_SPIKES)
    for shape in _END_SPIKES:
        if shape not in absent:
            yield from readings.clearest(shape, np.zeros(1, dtype=np.intp))


def _spikes_at_end(x: Array, y: Array, noise: Noise) -> Iterator[_Candidate]:
    """Spikes among the last points, which are the first of the mirrored sweep."""
    for mirrored in _spikes_at_start(-x[::-1], y[::-1], noise):
        shape = mirrored.shape._replace(position=_END_RUN - 1 - mirrored.index)
        yield replace(mirrored, shape=shape, start=len(x) - _END_RUN)


class _Fitted(NamedTuple):
    """For each run: the glitch's size, and its standard error by the noise and by the misfit."""

    size: Array
    error: Array
    misfit: Array


class _Readings:
    """A sweep as it is and in its logarithm, each with its noise."""

    def __init__(self, x: Array, y: Array, noise: Noise) -> None:
        self.x = x
        self.y = y
        self.noise = noise
        self.sigma = noise.sigma(y)
        positive = np.where(y > _LEAST_FOR_LOG * noise.floor, y, np.nan)
        self.logs = np.log(positive)
        self.log_sigma = self.sigma / positive

    def rough_points(self) -> Index:
        """The points near which the sweep is rougher than noise, as it is and in its logarithm."""
        stencil = roughness(self.x)
        linear = np.abs(stencil.apply(self.y)) / stencil.error(self.sigma)
        logarithmic = np.abs(stencil.apply(self.logs)) / stencil.error(self.log_sigma)
        is_rough = np.fmin(linear, logarithmic) > _ROUGH
        # Entry i is for the point i + 2. Its neighbours on both sides count too.
        return np.flatnonzero(np.convolve(is_rough, np.ones(3))) + 1

    def absent(self, shapes: tuple[_Shape, ...]) -> set[_Shape]:
        """Those of the shapes that surely have no believable glitch. Most sweeps have none."""
        sieve = _sieve(self.x.tobytes(), shapes)
        if sieve is None:
            return set()
        count = len(self.x)
        # Both forms end to end, each followed by a missing reading.
        values, sigma = np.full((2, 2 * count + 2), np.nan)
        values[:count], values[count + 1 : -1] = self.y, self.logs
        sigma[:count], sigma[count + 1 : -1] = self.sigma, self.log_sigma
        is_possible = sieve.possible(values, sigma).tolist()
        return {shape for shape, possible in zip(shapes, is_possible, strict=True) if not possible}

    def likely_steps(self, shape: _Shape) -> Index:
        """The starts of the runs in whose middle the logarithm seems to have a step."""
        stencil = _run_fitter(self.x.tobytes(), shape).size
        size, error = stencil.apply(self.logs), stencil.error(self.log_sigma)
        return np.flatnonzero(np.abs(size) > _LIKELY_STEP * error)

    def clearest(self, shape: _Shape, starts: Index) -> Iterator[_Candidate]:
        """Yields the clearest believable glitch in the runs that begin at `starts`, if any."""
        starts = starts[(starts >= 0) & (starts <= len(self.x) - shape.width)]
        if not starts.size:
            return
        fitter = _run_fitter(self.x.tobytes(), shape)
        runs = starts[:, None] + np.arange(shape.width)
        linear = fitter.fit(starts, self.y[runs], self.sigma[runs])
        logarithmic = fitter.fit(starts, self.logs[runs], self.log_sigma[runs])
        # Each run is judged in the form that a polynomial follows better.
        in_log = logarithmic.misfit / logarithmic.error < linear.misfit / linear.error
        fitted = _Fitted(*np.where(in_log, logarithmic, linear))
        believed = self._believed(shape, runs, fitted, in_log)
        if not believed.any():
            return
        clarity = np.abs(fitted.size) / np.maximum(fitted.misfit, _LEAST_MISFIT * fitted.error)
        clarity = np.where(believed, clarity, 0.0)
        if shape.is_spread:
            clarity *= _SPREAD_HANDICAP
        best = int(clarity.argmax())
        yield _Candidate(
            shape,
            start=int(starts[best]),
            size=float(fitted.size[best]),
            error=max(float(fitted.error[best]), float(fitted.misfit[best])),
            in_log=bool(in_log[best]),
            clarity=float(clarity[best]),
        )

    def _believed(self, shape: _Shape, runs: Index, fitted: _Fitted, in_log: Mask) -> Mask:
        """Marks the runs whose glitch is clear, explains the misfit, and is of a likely size."""
        size, error, misfit = np.abs(fitted.size), fitted.error, fitted.misfit
        readings, spacing = self.y[runs], np.diff(self.x[runs])
        share = size / np.where(in_log, 1.0, np.abs(readings).mean(axis=1) + 1e-300)

        believed = size > _ABOVE_NOISE * error
        believed &= spacing.max(axis=1) < _MOST_UNEVEN * spacing.min(axis=1)
        leaves_only_noise = (misfit < _LIKE_NOISE * error) & (size > _ABOVE_NOISE * misfit)
        if shape.is_short:
            believed &= leaves_only_noise | (size > _ABOVE_MISFIT * misfit)
        else:  # over so many points, a bend's small misfit would add up to a step
            believed &= size > _ABOVE_NOISE_AMONG_MANY * np.maximum(error, misfit)
            believed &= leaves_only_noise & (share < _LARGEST_HIDDEN * self.noise.relative)
        if shape.kind == "spike":
            return believed & (share > _LEAST_SPIKE)
        believed &= readings.min(axis=1) > _ABOVE_FLOOR * self.noise.floor
        return believed & (share > _LEAST_STEP) & (share < 1)


@dataclass(frozen=True)
class _RunFitter:
    """The least squares of a polynomial plus a glitch, prepared for the runs of one grid.

    Both fields have an entry for each run, or a single one where the grid is even.
    """

    basis: Array  # [run, point, column]: orthonormal columns, of which the glitch's is the last
    size: Stencil  # gives the glitch's size from a run's readings

    def fit(self, starts: Index, values: Array, sigma: Array) -> _Fitted:
        """Fits the runs that begin at `starts`. `values` and `sigma` have a row for each."""
        run_count, point_count, column_count = self.basis.shape
        chosen = starts if run_count > 1 else np.zeros(1, dtype=np.intp)
        basis, weights = self.basis[chosen], self.size.weights[chosen]
        centred = values - values[:, :1]
        residuals = centred - (basis @ (basis.mT @ centred[:, :, None]))[:, :, 0]
        scatter = np.sqrt(np.vecdot(residuals, residuals) / (point_count - column_count))
        second_largest = np.sort(sigma, axis=1)[:, -2:-1]
        noise = np.minimum(sigma, _MOST_LOCAL_NOISE * second_largest)
        return _Fitted(
            size=np.vecdot(weights, centred),
            error=np.sqrt(np.vecdot(weights**2, noise**2)),
            misfit=scatter * np.sqrt(np.vecdot(weights, weights)),
        )


@lru_cache(maxsize=128)
def _run_fitter(grid: bytes, shape: _Shape) -> _RunFitter:
    """Prepares the fit of one shape by a QR decomposition. `grid` is x, as bytes for the cache."""
    runs = runs_of(np.frombuffer(grid), shape.width)
    scaled = 2 * (runs - runs[:, :1]) / (runs[:, -1:] - runs[:, :1]) - 1  # from −1 to 1
    powers = scaled[:, :, None] ** np.arange(shape.degree + 1)
    places = np.arange(shape.width)
    glitch = (places >= shape.position) if shape.kind == "step" else (places == shape.position)
    point_on_the_way = places == shape.position - 1
    columns = [point_on_the_way, glitch] if shape.is_spread else [glitch]
    design = np.dstack([powers, *(np.broadcast_to(column, runs.shape) for column in columns)])
    basis, triangle = np.linalg.qr(design)
    return _RunFitter(basis, Stencil(basis[:, :, -1] / triangle[:, -1, -1, None]))


@dataclass(frozen=True)
class _Sieve:
    """The fits of several shapes to every run of an even grid, as a few matrix products.

    Every believable glitch is `_ABOVE_NOISE` times both its error and its misfit. Testing only
    that, for all shapes at once, is far quicker than one `_RunFitter.fit`.
    """

    runs: Index  # [run, point]: places among the readings, as many as the widest shape has
    sizes: Array  # [point, shape]: the weights of each glitch's size
    residuals: Array  # [point, column]: orthonormal columns that span what each fit leaves
    misfits: Array  # [column, shape]: from the squares of those to each squared misfit

    def possible(self, values: Array, sigma: Array) -> Mask:
        """Marks the shapes that may have a believable glitch. A missing value is nan."""
        # No more than the noise that a fit takes, since a point's run holds one of its neighbours.
        noise = sigma.copy()
        np.fmin(noise[1:], _MOST_LOCAL_NOISE * sigma[:-1], out=noise[1:])
        np.fmin(noise[:-1], _MOST_LOCAL_NOISE * sigma[1:], out=noise[:-1])
        is_missing = np.isnan(values)
        noise[is_missing] = _UNKNOWN
        readings = np.where(is_missing, 0.0, values)[self.runs]
        variances = (noise**2)[self.runs] @ self.sizes**2
        misfits = (readings @ self.residuals) ** 2 @ self.misfits
        is_clear = (readings @ self.sizes) ** 2 >= _POSSIBLE**2 * np.maximum(variances, misfits)
        return np.logical_or.reduce(is_clear)


@lru_cache(maxsize=128)
def _sieve(grid: bytes, shapes: tuple[_Shape, ...]) -> _Sieve | None:
    """Prepares the sieve for both forms of a sweep. None if its grid is uneven, or too short."""
    x, widths = np.frombuffer(grid), [shape.width for shape in shapes]
    count, widest = len(x), max(widths)
    if count < widest or len(runs_of(x, min(widths))) > 1:
        return None
    sizes, residuals, misfits = [], [], []
    for shape, only_this in zip(shapes, np.eye(len(shapes)), strict=True):
        fitter = _run_fitter(grid, shape)
        basis, weights = fitter.basis[0], fitter.size.weights[0]
        left = np.linalg.qr(basis, mode="complete").Q[:, basis.shape[1] :].T
        sizes.append(np.pad(weights, (0, widest - shape.width)))
        residuals += [np.pad(column, (0, widest - shape.width)) for column in left]
        misfits += [only_this * (weights @ weights) / len(left)] * len(left)
    # A run that goes past the end of a form takes the missing reading after it.
    starts = np.arange(count - min(widths) + 1)
    runs = np.minimum(starts[:, None] + np.arange(widest), count)
    both = np.concatenate([runs, runs + count + 1])
    return _Sieve(both, np.array(sizes).T, np.array(residuals).T, np.array(misfits))
