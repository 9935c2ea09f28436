"""Runs a study before it is handed over, and drops the parameters that come to nothing."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from reportgen.core.system.workers import Workers
from reportgen.dataset.measurements import Measurement
from reportgen.extraction.values import Value
from reportgen.infer.parameters import Choice
from reportgen.pipeline.cache import Cache
from reportgen.pipeline.loading import LoadedStudy
from reportgen.study.study import ParsedStudy

_KEPT = ("vth", "ion")  # where these fail, the report should say why
_OFTEN = 0.2  # of the devices: chosen so that a few odd ones do not add a second threshold


@dataclass
class Tally:
    """How one parameter fared on the sample."""

    statuses: Counter[str] = field(default_factory=Counter)
    reasons: Counter[str] = field(default_factory=Counter)
    good: set[Measurement] = field(default_factory=set)
    values: list[Value] = field(default_factory=list)

    @property
    def reason(self) -> str:
        return self.reasons.most_common(1)[0][0] if self.reasons else "no curve gives it"


@dataclass(frozen=True)
class Trial:
    """The parameters that were chosen, and how each fared on a sample of the measurements."""

    sample_size: int
    choice: Choice
    tallies: Mapping[str, Tally]


def try_out(
    loaded: LoadedStudy, study: ParsedStudy, sample: Sequence[Measurement], workers: Workers
) -> dict[str, Tally]:
    """Extracts the parameters of `study` from a sample of `loaded`, and counts the statuses."""
    tallies = {name: Tally() for name in study.parameters}
    for value in replace(loaded, study=study).extractor(workers, Cache(None)).extract(sample):
        if tally := tallies.get(value.parameter):
            tally.statuses[value.status] += 1
            tally.values.append(value)
            if value.status == "ok":
                tally.good.add(value.measurement)
            else:
                tally.reasons[str(value.reason)] += 1
    return tallies


def sift(choice: Choice, tallies: dict[str, Tally], awaits_facts: bool) -> None:
    """Drops the parameters that gave no value, unless they may only await a FILL IN line."""
    if "vth_sat" in tallies:
        _choose_threshold(choice, tallies)
    for name, tally in tallies.items():
        useless = not tally.statuses["ok"] and not tally.statuses["doubtful"]
        if useless and name not in _KEPT and not awaits_facts:
            choice.dropped[name] = tally.reason
    _drop_unused_biases(choice)


def _choose_threshold(choice: Choice, tallies: dict[str, Tally]) -> None:
    """The linear threshold where it works, the saturated one where only that does, or both."""
    linear, saturated = tallies["vth"], tallies["vth_sat"]
    answers = saturated.statuses["doubtful"] and not choice.is_linear
    if not linear.good and (saturated.good or answers):
        choice.parameters["vth"], tallies["vth"] = choice.parameters["vth_sat"], saturated
        choice.parameters.pop("mu", None)
        tallies.pop("mu", None)
        choice.remarks.append("Vth is taken from √Id, since the curves are in saturation.")
    elif len(saturated.good - linear.good) > _OFTEN * len(saturated.good | linear.good):
        return
    del choice.parameters["vth_sat"], tallies["vth_sat"]


def _drop_unused_biases(choice: Choice) -> None:
    options: list[Mapping[str, str]] = list(choice.parameters.values())
    used = {each.get(key) for each in options for key in ("at", "against")}
    choice.bias = {name: bias for name, bias in choice.bias.items() if name in used}
