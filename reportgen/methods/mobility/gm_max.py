"""Mobility from the peak of gm."""

from reportgen.core.text import tr
from reportgen.dataset.geometry import Channel
from reportgen.dataset.sweeps import Transfer
from reportgen.methods.mobility.model import implausible, mobility_of, pulled_down
from reportgen.methods.result import Method, Result
from reportgen.methods.transconductance import find_peak, outside_linear_region, second_channel


def from_gm_max(curve: Transfer, channel: Channel) -> Result:
    """Peak field-effect mobility [cm²/V·s]. Series resistance lowers it."""
    peak = find_peak(curve)
    saturated, second = outside_linear_region(curve), second_channel(curve)
    mobility = channel.mobility(peak.gm / curve.vds)
    doubt = saturated or peak.doubt or implausible(mobility)
    # Recursive Y adds the two channels together, so it is no yardstick where there are two.
    doubt = doubt or (None if second else pulled_down(peak.gm, curve, channel.ut))
    return Result(
        mobility,
        mobility * peak.error / peak.gm,
        doubt,
        note=second,
        window=peak.window,
        evidence=lambda: [peak.panel()],
    )


METHOD = Method(
    "mobility.gm_max",
    mobility_of("µ_{gm}"),
    tr(
        "The field-effect mobility at the peak of the transconductance. Series resistance and "
        "short-channel effects lower it, so it is doubtful under 0.8 of what the recursive "
        "Y-function gives on the same curve."
    ),
    (r"\mu = \frac{g_\mathrm{m,max}\,L}{W\,C_\mathrm{ox}\,V_\mathrm{ds}}",),
    lambda probe, _: from_gm_max(probe.transfer(), probe.channel),
    how=tr("peak g_{m}"),
)
