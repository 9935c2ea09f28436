"""Split C–V: finds the capacitor that goes with a transistor."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from pydantic import Field

from reportgen.core.errors import ExtractionError
from reportgen.core.labels import die_of
from reportgen.core.plots import Axis
from reportgen.core.text import Symbol, listing, tr
from reportgen.dataset.device import Device
from reportgen.dataset.geometry import Channel
from reportgen.dataset.probe import NoCurveError, Probe
from reportgen.extraction.methods.evidence import CGC, MOBILITY_UNIT, VGS, CurveAxes, EvidencePlot
from reportgen.extraction.methods.method import Method, Quantity
from reportgen.extraction.methods.mobility import mobility_of
from reportgen.extraction.methods.windows import SearchOptions
from reportgen.physics import references
from reportgen.physics.constants import CM2
from reportgen.physics.doubts import CurveError
from reportgen.physics.mobility.split_cv import Setup, split_cv
from reportgen.physics.resistance import series_resistance
from reportgen.physics.result import Result
from reportgen.study.fields import OhmsOrName, PerArea, SetName

_MOBILITY = Axis(Symbol("µ_{eff}"), MOBILITY_UNIT)
CV_DENSITY = Axis(tr("N_{inv} from C–V"), "cm⁻²")


class SplitOptions(SearchOptions):
    capacitance: SetName | None = Field(
        None,
        description="The set that holds the capacitor, matched on type and temperature. "
        "Left out: the device's own C–V curve.",
    )

    series_resistance: OhmsOrName | None = Field(
        None,
        description="Taken off Vds: a quantity, or the name of a label or parameter. Left out: "
        "the interval allows for what the curve, or the other lengths, show of it.",
    )
    density: PerArea | None = Field(
        None,
        description="Give the mobility at this carrier density: `3e12 cm-2`. Left out: its peak.",
    )
    along_channel: bool = Field(
        True,
        description="Average the charge from Vgs to Vgs − n·Vds. `false` takes it at Vgs, as the "
        "published equation does, which reads low near the threshold.",
    )

    @property
    def own_symbol(self) -> str | None:
        return "µ_{eff}" if self.density else None

    def check_effects(self) -> Iterator[tuple[str, str]]:
        if self.density and self.between:
            yield "between", "this has no effect, since density says where the value is taken."

    def check_bias(self) -> str | None:
        return "split C–V needs the front gate; remove gate: back." if self.gate == "back" else None


def _capacitor(probe: Probe) -> Device:
    """Chooses the capacitor: the one on the same die, or else the same wafer or batch."""
    die = die_of(probe.device.measurement.labels)
    for depth in (len(die), 2, 1, 0):
        near = [c for c in probe.companions if die_of(c.measurement.labels)[:depth] == die[:depth]]
        if probe.device.measurement in (c.measurement for c in near):
            return probe.device
        if len(near) == 1:
            return near[0]
        if near:
            files = listing((source for c in near for source in c.measurement.sources), 3)
            raise ExtractionError(
                tr("several capacitors fit ({files}): narrow the set to one", files=files)
            )
    raise ExtractionError(tr("the capacitance set has no C–V curve of this type and temperature"))


def _run(probe: Probe, options: SplitOptions) -> Result:
    if not options.capacitance and not probe.device.traces("cv"):
        raise NoCurveError
    curve, channel = probe.transfer(), probe.channel
    capacitor = _capacitor(probe) if options.capacitance else probe.device
    cv, area = probe.capacitance(capacitor), Channel(capacitor.measurement.labels).area
    given = resistance_of(probe, options.series_resistance)
    setup = Setup(
        channel.width,
        channel.length,
        area,
        channel.temperature,
        channel.stated_tox,
        capacitor is probe.device,
        given,
        None if given else _shown_by_lengths(probe),
        options.along_channel,
    )
    return split_cv(curve, cv, setup, options.density and CM2 * options.density)


def resistance_of(probe: Probe, given: float | str | None) -> Result | None:
    if given is None:
        return None
    return Result(*probe.named(given, "Ω")) if isinstance(given, str) else Result(given)


def _shown_by_lengths(probe: Probe) -> Result | None:
    """The series resistance that devices of other lengths show, if it is sound."""
    bias, lengths, curves = probe.bias._replace(vds=probe.actual.get("vds")), [], []
    for device in probe.neighbours:
        with suppress(ExtractionError, NoCurveError):
            curve = (other := Probe(device, bias)).transfer()
            if not other.used[0].screened.flaws:
                lengths.append(other.channel.length)
                curves.append(curve)
    with suppress(CurveError):
        rsd = series_resistance(np.array(lengths), curves, probe.channel.temperature)
        return None if rsd.doubt else rsd
    return None


SPLIT_CV = Method(
    "mobility.split_cv",
    mobility_of("µ_{eff,max}"),
    tr(
        "The gate-to-channel capacitance, less its parasitic floor, is integrated to give the "
        "inversion charge, which is averaged along the channel with the slope factor n. The result "
        "is the effective mobility at a given carrier density, or else its peak in inversion. It "
        "assumes no model of the charge and needs no oxide thickness, so it is the reference for "
        "the other methods. An offset between the two curves' thresholds counts in its interval."
    ),
    (
        r"\mu_\mathrm{eff} = "
        r"\frac{L\,I_\mathrm{d}}{W\,(V_\mathrm{ds} - I_\mathrm{d} R_\mathrm{sd})\,"
        r"\langle Q(V_\mathrm{gs} - nV)\rangle},"
        r"\qquad Q = \frac{1}{A}\int (C_\mathrm{gc} - C_0)\,\mathrm{d}V_\mathrm{gs}",
    ),
    _run,
    SplitOptions,
    {"tox": Quantity("CET", "m", tr("capacitance-equivalent thickness"))},
    companions="capacitors",
    how=tr("split C–V"),
    curves={
        "curve": CurveAxes(VGS, _MOBILITY, "data"),
        "density": CurveAxes(VGS, CV_DENSITY),
        "result": CurveAxes(VGS, _MOBILITY, "result"),
        "cgc": CurveAxes(VGS, CGC, "data"),
        "floor": CurveAxes(VGS, CGC, "level"),
    },
    evidence=[EvidencePlot("cgc", "floor"), EvidencePlot("curve", "result")],
    references=[references.LIME_2003],
)
