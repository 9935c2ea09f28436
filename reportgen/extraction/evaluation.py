"""Evaluates the parameters of one measurement. This runs in the workers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np

from reportgen.core.errors import ExtractionError
from reportgen.core.system.workers import in_chunks
from reportgen.core.text import Phrase, Text, join, tr
from reportgen.dataset.coded_text import coded
from reportgen.dataset.device import Device, Trace
from reportgen.dataset.probe import NoCurveError, OtherValue, Probe
from reportgen.extraction.acceptance import accept, with_acceptances
from reportgen.extraction.definitions import depends_on
from reportgen.extraction.derived import is_derived, with_derived
from reportgen.extraction.masked_gaps import without_masked_gap
from reportgen.extraction.methods import METHODS
from reportgen.extraction.methods.wording import Estimate, explained, worded
from reportgen.extraction.plan import NEIGHBOURS, ExtractionPlan, WithCompanions
from reportgen.extraction.reasons import all_of, standing
from reportgen.extraction.result_rows import (
    blank_row,
    failed_rows,
    no_finite_result,
    result_rows,
    screening_doubt,
)
from reportgen.extraction.tabulated import tabulated
from reportgen.extraction.values import Devices, Value, Values, at_bias
from reportgen.physics.doubts import CurveError
from reportgen.physics.result import Result
from reportgen.physics.sweeps import CURVES_AT_HAND
from reportgen.physics.threshold import by_extrapolation
from reportgen.study.bias import Bias


def evaluate(plan: ExtractionPlan, subjects: Sequence[WithCompanions]) -> Iterator[Value]:
    """The values that come from curves, device by device.

    A method runs over a few devices in a row, which is a tenth quicker than taking turns.
    """
    most_curves = max(len(subject.measurement.curves) for subject in subjects)
    for batch in in_chunks(subjects, max(1, CURVES_AT_HAND // 2 // most_curves)):
        evaluations = [Evaluation(plan, subject) for subject in batch]
        with np.errstate(all="ignore"):
            for name in plan.points:
                for evaluation in evaluations:
                    evaluation.add(name)
        for evaluation in evaluations:
            evaluation.device.release()
            yield from chain.from_iterable(evaluation.values.values())


class Evaluation:
    """Runs the plan's methods on one measurement, and keeps the rows in `values`, by parameter."""

    def __init__(self, plan: ExtractionPlan, subject: WithCompanions) -> None:
        self.plan, self.subject, self.measurement = plan, subject, subject.measurement
        self.device = Device(subject.measurement, plan.screening)
        self.values: dict[str, list[Value]] = {}

    def add(self, name: str) -> None:
        """Extracts one parameter into `values`. Those that it depends on must be added first."""
        set_name = self.plan.parameters[name].set
        if set_name and not self.plan.sets[set_name].holds(self.measurement.labels):
            return
        if self.subject.companions.get(name, ()) is None:  # another measurement has the row
            return
        rows = [row for bias in self.plan.points[name] for row in self._extract(name, bias)]
        for row in rows:
            self.values.setdefault(row.parameter, []).append(accept(row))

    def probe(self, name: str, bias: Bias) -> Probe:
        """The probe through which a parameter's method sees this device at one bias."""
        options = self.plan.parameters[name]
        back = options.gate == "back"
        return Probe(
            self.device,
            bias._replace(vgs=bias.vbs, vbs=bias.vgs) if back else bias,
            back,
            threshold=partial(self.threshold, options.threshold or options.at.threshold, bias),
            companions=self._companions(name),
            neighbours=self._companions(name + NEIGHBOURS),
            parameter=partial(self._other_parameter, bias),
            window=options.swept_window(self.device.sign),
        )

    def _companions(self, key: str) -> list[Device]:
        """The devices that a parameter needs. This one, if among them, is not screened twice."""
        return [
            self.device
            if other.digest == self.measurement.digest
            else Device(other, self.plan.screening)
            for other in self.subject.companions.get(key) or ()
        ]

    def _other_parameter(self, bias: Bias, name: str) -> OtherValue | None:
        """This device's value of another parameter at a bias. None if it has no such parameter."""
        values = self._values_of(name)
        if not values:
            return None
        row = at_bias(values, bias)
        if row is None:
            raise ExtractionError(
                coded(
                    "unpaired",
                    tr("{name} has several bias points, and none is this one", name=name),
                )
            )
        return OtherValue(row.value, row.uncertainty, _doubts_of(row))

    def _result(self, name: str, probe: Probe) -> Result:
        """Runs a parameter's method. Raises ExtractionError if that gives no finite number."""
        options = self.plan.parameters[name]
        try:
            result = METHODS[options.method].run(probe, options)
        except CurveError as error:
            raise ExtractionError(probe.missing_size or worded(error.doubt)) from None
        except (ArithmeticError, ValueError, IndexError):
            raise ExtractionError(no_finite_result()) from None
        if not math.isfinite(result.value) and not probe.missing_size:
            raise ExtractionError(worded(result.doubt) if result.doubt else no_finite_result())
        return without_masked_gap(result, probe.used)

    @np.errstate(all="ignore")
    def again(self, parameter: str, bias: Bias) -> tuple[Result | None, list[Trace]]:
        """Runs a method again, for its evidence. Returns the result and the curves that it used.

        If the method fails, the result is None, and the curves are the current curves that were at
        hand.
        """
        name = parameter.split(".")[0]
        options = self.plan.parameters.get(name)
        if options is None or is_derived(options):
            return None, []
        if depends_on(options) and not self.values:
            for each in self.plan.points:
                self.add(each)
        probe = self.probe(name, bias)
        try:
            return self._result(name, probe), probe.used
        except (ExtractionError, NoCurveError):
            used = [trace for trace in probe.used if trace.kind in ("transfer", "back", "output")]
            return None, used or self.device.traces("transfer")

    def _extract(self, name: str, bias: Bias) -> Iterable[Value]:
        """The rows of a parameter's main result and of its further ones, at one bias."""
        options, probe = self.plan.parameters[name], self.probe(name, bias)
        try:
            result = self._result(name, probe)
            divisor = probe.channel.divisor(options.per) if options.per else 1.0
        except NoCurveError:
            return ()
        except ExtractionError as error:
            return failed_rows(blank_row(name, options, bias, probe), options, error.reason)
        return result_rows(blank_row(name, options, bias, probe), options, probe, result, divisor)

    def threshold(self, name: str | None, bias: Bias) -> tuple[float, Text | None]:
        """The threshold that `vgt` counts from, with an n device's sign, and any doubt about it.

        It is the parameter `name`, as `values` has it, or else the extrapolated one.
        """
        if name:
            return self._named_threshold(name, bias)
        probe = Probe(self.device, Bias(vbs=bias.vbs, within=bias.within))
        try:
            with explained():
                result = without_masked_gap(by_extrapolation(probe.transfer()), probe.used)
        except ExtractionError as error:
            if any(trace.screened.dead for trace in probe.used):
                raise  # that the device is dead says all
            raise _no_threshold(error.reason) from None
        except NoCurveError:
            raise _no_threshold(None) from None
        return result.value, all_of(screening_doubt(probe, result), Estimate.of(result).doubt)

    def _named_threshold(self, name: str, bias: Bias) -> tuple[float, Text | None]:
        """As `threshold`, from a parameter: its value at this Vbs, and if possible this Vds."""
        candidates = self._values_of(name)
        if len(candidates) > 1:
            candidates = [row for row in candidates if row.bias.vbs == bias.vbs]
        if not candidates:
            raise _no_threshold(None)
        threshold = next((row for row in candidates if row.bias.vds == bias.vds), candidates[0])
        if threshold.status == "failed":
            raise _no_threshold(threshold.reason)
        return self.device.sign * threshold.value, _doubts_of(threshold)

    def _values_of(self, name: str) -> list[Value]:
        """This device's rows of a parameter, whether extracted, tabulated or derived."""
        if name in self.values:
            return self.values[name]
        extracted = Values.of(chain.from_iterable(self.values.values()))
        read = with_acceptances(tabulated(Devices([self.measurement]), self.plan.stored_per))
        of_device = Values.joined([read, extracted])
        every = with_derived(of_device, self.plan.parameters, self.plan.sets, per=None)
        return [row for row in every if row.parameter == name]


def _doubts_of(value: Value) -> Text | None:
    """What a value that rests on this one inherits."""
    return None if value.status == "ok" else all_of(*standing(value.reason))


def _no_threshold(reason: Phrase | None) -> ExtractionError:
    missing = tr("there is no threshold to count V_{gt} from")
    return ExtractionError(tr("{reasons}", reasons=join([missing, reason], ": ")))
