"""Why a number is doubted, or cannot be given: a code with its numbers, and its one sentence."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")

LARGEST_SHARE = 9.99  # a sentence shows no share above 999 %
# cm²/V·s. The range is chosen to hold disordered thin films, and the best channels when cold.
_LEAST_MOBILITY = 1e-4
_MOST_MOBILITY = 2e5

# A report translates these like its own sentences; `V_{th}` marks a subscript.
SENTENCES = {
    "too_few_points": "too few points where the method needs them: sweep further or in finer steps",
    "lost_in_noise": "lost in the noise: the uncertainty exceeds the value",
    "uncertain": "uncertain by {share}: the curve is too noisy or too coarse",
    "line_points": "only {n} {n|point lies|points lie} in the range, and a line needs {needed}",
    "line_flat": "the line has no clear slope, so it has no root",
    "line_bends": "the points bend away from the line by {share} of its rise; narrow the range",
    "degenerate": "the curve has no shape that this method can use",
    "gap": "it is taken across a gap of {width} in the sweep, where readings are missing",
    "jump": "the current jumps just where the value is taken",
    "spike": "it rests on a reading that stands out from its neighbours",
    "unsettled": "it rests on a reading at an end of the sweep that has not settled",
    "spike_left_out": "a reading that stands out from its neighbours is left out",
    "range_step": "the current steps by {share} at {current}, as at a change of range, and the "
    "interval allows for that",
    "contact_jump": "the current jumps by {share} at {current}, as when a contact shifts",
    "erratic_contact": "erratic contact: the current jumps along the sweep",
    "gate_leakage": "gate leakage: the gate draws {share} of the on-current",
    "hysteresis": "hysteresis: the two branches lie {shift} apart",
    "output_hysteresis": "hysteresis: the two branches lie {share} apart",
    "compliance": "compliance plateau: {n} {n|point|points} at {current} left out",
    "flagged_points": "it rests on points that the instrument flagged",
    "few_in_window": "too few points lie in the range of between",
    "at_window_end": "the search ends on a bound of between, and the peak may lie beyond it",
    "unreliable": "its reliability factor is {factor}: the steepest part does not describe the "
    "rest of the curve",
    "threshold_before_sweep": "the threshold lies before the sweep's start, so the curve is not "
    "seen to turn off",
    "leakage_subtracted": "a steady leakage of {current} is subtracted",
    "unknown_vds": (
        "the file does not give V_{ds}: capture it from the file's name with {capture}, "
        "or give the measured value in {example}"
    ),
    "vds_reversed": "V_{ds} is zero or reversed",
    "not_linear": "|V_{ds}| = {vds} is outside the linear region",
    "no_rise_with_gate": "the current does not rise with the gate voltage",
    "starts_above_threshold": "g_{m} has no peak: the sweep starts above the threshold",
    "gm_still_rising": "g_{m} has no peak: it is still rising at the end of the sweep",
    "second_channel": "a second channel conducts, as when the opposite interface is inverted: the"
    " current does not turn off, or g_{m} has a plateau before its peak",
    "no_steepest_root": "√I_{d} has no steepest point within the sweep",
    "no_second_peak": "the second derivative has no peak within the sweep",
    "noisy_second_derivative": "the curve is too noisy or too coarse for a second derivative",
    "no_crossing": "the sweep does not pass through {current}",
    "current_near_floor": "{current} is too near the noise floor or the leakage: raise current",
    "same_vds": "DIBL needs two different drain voltages",
    "no_subthreshold": "no subthreshold slope stands clear of the noise floor or the leakage",
    "still_steepening": "an upper bound: the slope is still steepening where the sweep, the noise"
    " floor or the leakage ends it",
    "point_near_floor": "the current at this gate voltage is too near the noise floor or the "
    "leakage",
    "not_weak_inversion": "the slope at this gate voltage is not that of weak inversion",
    "below_thermal_limit": "below the thermal limit of {limit}: it is noise, or the temperature "
    "is wrong",
    "traps_bound": "an upper bound, unless the body is fully depleted",
    "above_thermal_limit": "above the thermal limit q/kT: it is noise, or the temperature is wrong",
    "noise_floor": "only an upper bound: the current is at the noise floor, about {floor}",
    "negative_slope": "the slope is negative, as under self-heating or leakage",
    "few_in_saturation": "fewer than three points in saturation, beyond |V_{ds}| = {start}",
    "flat_saturation": "the curve is flat in saturation, so it has no intercept",
    "not_saturated": "the window is not in saturation",
    "no_zero_vds": "the output curve does not start near V_{ds} = 0",
    "no_rise_with_drain": "the current does not rise with the drain voltage",
    "coarse_drain_step": "the drain step of {step} is over a third of V_{gt} = {vgt}",
    "implausible": "{mobility} is not plausible: check W, L, the oxide and their units",
    "depends_on_window": "the result moves by {share} with the choice of window",
    "not_converged": "the fit does not converge: the curve is too noisy, or not of this model",
    "pulled_down": "only {share} of what recursive Y gives: series resistance or the gate field "
    "pulls it down",
    "misfit": "the model misses the curve by {share}",
    "theta2_zero": "undefined where Θ_{2} is about zero",
    "convention": "a convention, not a measurement",
    "y_not_line": "Y is not a line: use recursive Y",
    "y_unverified": "the curve is too noisy or too short to show that Y is straight",
    "y_curved": "Y is curved, which moves the result by {share}; use recursive Y",
    "cv_no_rise": "the C–V curve does not rise into inversion",
    "cv_accumulation": "the capacitance rises in accumulation too, so it is not gate-to-channel",
    "cv_no_floor": "the C–V sweep starts too near the threshold to show its floor",
    "cv_no_overlap": "the C–V and transfer curves do not overlap in inversion",
    "misaligned": "the C–V and transfer curves put the threshold {shift} apart",
    "wrong_oxide": "the capacitance implies an implausible oxide of {tox}: check the capacitor's "
    "w, l and m",
    "no_density": "the sweep covers carrier densities from {least} to {most} only",
    "resistance_too_high": "the series resistance exceeds the whole device's, {resistance}",
    "resistance_shown": "the other lengths show a series resistance of {resistance}, which lowers "
    "it by {share}: give series_resistance",
    "resistance_possible": "series resistance may lower it by up to {share}: give "
    "series_resistance",
    "few_lengths": "fewer than three lengths give a trusted fit",
    "lengths_scatter": "uncertain by {share}: the devices differ in more than length, or even the "
    "shortest is too long to show it",
    "negative": "the result is negative",
    "estimates_disagree": "the two estimates disagree, as when the mobility depends on the length",
    "one_field": "magnetoresistance needs curves at two or more fields",
    "fields_no_overlap": "the curves at different fields do not overlap in inversion",
    "no_rise_with_field": "the resistance does not rise with the field",
    "unknown_aspect": "W/L is not known; the method needs it above 5",
    "hall_voltage": "W/L = {aspect} is not above 5, so the Hall voltage is not shorted out",
    "few_widths": "it needs fins of three or more widths at one length",
    "single_sweep": "the gate is swept one way only, and hysteresis needs both",
    "branches_apart": "the two branches share no current that stands clear of the off-state",
    "off_at_floor": "only a lower bound: the off-current is lost in the noise or the "
    "leakage, under about {floor}",
    "on_at_compliance": "only a lower bound: the on-current is held at the instrument's compliance",
    "not_yet_off": "the current is still falling where the sweep ends",
    "no_gate_current": "the file has no gate current",
    "cv_no_plateau": "the capacitance is still rising where the sweep ends",
    "cv_rolls_off": "the capacitance falls again in accumulation, as with leakage, series"
    " resistance or a depleted gate",
    "cv_floor_unknown": "the curve's minimum, {share} of its top, is not a substrate's "
    "depletion: give parasitic, as floor for a gate-to-channel curve or "
    "as 0 F if there is none",
    "parasitic_too_high": "the parasitic capacitance is not below the curve's minimum, "
    "{capacitance}",
    "cv_no_depletion": "the curve shows no depletion of a substrate, and a gate-to-channel curve "
    "cannot give this",
    "cv_few_depleted": "too few points lie in depletion: the steps are too coarse, or it is "
    "a gate-to-channel curve",
    "cv_minimum_off": "the curve's minimum and its slope in depletion disagree by {share}, "
    "as with interface traps, uneven doping, a parasitic capacitance or a"
    " gate-to-channel curve",
    "cv_unchecked": "it is not silicon, so the curve's minimum is not checked for traps",
    "cv_bends": "the slope of 1/C² changes by {share} within the range, as with uneven doping",
    "flat_band_uncertain": "uncertain by {shift}: the curve is too flat, too noisy or too coarse"
    " there",
    "contact_unresolved": "only an upper bound: the intercept cannot be told from zero",
    "tlm_no_rise": "the resistance does not rise with the length",
    "tlm_outside": "a device's sweep does not reach this gate voltage",
    "tlm_not_off": "the devices do not turn off, so their thresholds cannot be aligned: "
    "give vgs or threshold in at",
    "tlm_no_threshold": "the threshold that at names has no trusted value",
    "ekv_curves": "EKV needs an I_{d}–V_{g} curve, or both I_{d}–V_{s} and V_{P}–V_{G}",
    "no_transition": "no curve passes from weak to strong inversion",
    "single_body_bias": "a single body bias cannot tell GAMMA from PHI: measure at several",
    "single_gate_voltage": "a single gate voltage cannot tell KP from THETA: add a transfer curve",
    "short_channel": "the long-channel model does not describe this device, as on a short "
    "channel: its median error is {error}",
    "short_channel_dibl": "the long-channel model does not describe this device, as on a short "
    "channel: the drain lowers its threshold by {dibl}",
    "at_bound": "{names} stopped at the bound of the fit",
    "negative_theta": "THETA is negative, which no mobility law gives",
    "low_phi": "PHI is too low to be twice the Fermi potential: as with pocket implants, it is "
    "only a fitting number",
}
_SUBSCRIPT = re.compile(r"_\{([^{}]*)\}")
_SINGULAR_OR_PLURAL = re.compile(r"\{n\|(.*?)\|(.*?)\}")


class Shown(NamedTuple):
    """How a sentence shows a number. One shown in % is given as a fraction."""

    unit: str = ""
    digits: int = 3
    signed: bool = False


# By the number's name, or by `code.name` where one sentence differs from the rest.
_SHOWN = {
    "share": Shown("%", 2),
    "y_curved.share": Shown("%", 2, signed=True),
    "error": Shown("%", 2),
    "vds": Shown("V"),
    "start": Shown("V"),
    "step": Shown("V"),
    "width": Shown("V"),
    "vgt": Shown("V", 2),
    "shift": Shown("V", 2),
    "current": Shown("A"),
    "floor": Shown("A", 1),
    "limit": Shown("mV/dec"),
    "dibl": Shown("mV/V", 2),
    "mobility": Shown("cm²/V·s"),
    "factor": Shown("", 2),
    "tox": Shown("m"),
    "capacitance": Shown("F"),
    "resistance": Shown("Ω"),
    "least": Shown("cm⁻²", 2),
    "most": Shown("cm⁻²", 2),
}


class Doubt:
    """A `code` with its `numbers`, which prints as an English sentence.

    A method of your own may give its sentence in place of a code. `others` are any further
    doubts about the same value.
    """

    __slots__ = ("code", "numbers", "others")

    def __init__(self, code: str, **numbers: Any) -> None:
        self.code = code
        self.numbers = numbers
        self.others: tuple[Doubt, ...] = ()

    def each(self) -> list["Doubt"]:
        """This doubt and the others, one by one."""
        return [Doubt(self.code, **self.numbers), *self.others] if self.others else [self]

    def __str__(self) -> str:
        if self.code not in SENTENCES:
            return self.code
        plain = _SUBSCRIPT.sub(r"\1", SENTENCES[self.code])
        is_one = self.numbers.get("n") == 1
        plain = _SINGULAR_OR_PLURAL.sub(r"\1" if is_one else r"\2", plain)
        return plain.format_map({name: self._as_text(name) for name in self.numbers})

    def __repr__(self) -> str:
        return f"<Doubt {self.code}: {self}>" if self.code in SENTENCES else f"<Doubt: {self}>"

    def shown(self, name: str) -> tuple[float, Shown]:
        """One of the numbers in the unit that the sentence shows it in, and how it is shown."""
        shown = _SHOWN.get(f"{self.code}.{name}") or _SHOWN.get(name, Shown())
        value = float(self.numbers[name])
        if shown.unit == "%":
            value *= 100
        return value, shown

    def _as_text(self, name: str) -> str:
        """What stands for `{name}` in the sentence: a list, a text, or a number with its unit."""
        given = self.numbers[name]
        if isinstance(given, tuple):
            return ", ".join(map(str, given))
        if isinstance(given, str):
            return given
        value, shown = self.shown(name)
        rounded = float(f"{value:.{shown.digits}g}")
        number = f"{rounded:+g}" if shown.signed else f"{rounded:g}"
        return f"{number} {shown.unit}".rstrip()


class CurveError(ValueError):
    """The arrays cannot be used, or the curve gives no number. `doubt` says why."""

    def __init__(self, doubt: Doubt | str) -> None:
        self.doubt = Doubt(doubt) if isinstance(doubt, str) else doubt
        super().__init__(self.doubt)


def together(*doubts: Doubt | None) -> Doubt | None:
    """Joins doubts into one: the first, with the rest as its `others`. None if there is none.

    The owner may accept a doubt, and the next must then still stand.
    """
    if not any(doubts):
        return None
    by_code: dict[str, Doubt] = {}
    for doubt in filter(None, doubts):
        for single in doubt.each():
            by_code.setdefault(single.code, single)
    first, *others = by_code.values()
    joined = Doubt(first.code, **first.numbers)
    joined.others = tuple(others)
    return joined


def too_uncertain(value: float, uncertainty: float, most: float) -> Doubt | None:
    """The doubt about a value whose relative uncertainty is above `most`, or is nan."""
    if value and uncertainty <= most * abs(value):
        return None
    if not value or not uncertainty <= abs(value):
        return Doubt("lost_in_noise")
    return Doubt("uncertain", share=uncertainty / abs(value))


def implausible(mobility: float) -> Doubt | None:
    """The doubt about a mobility [cm²/V·s] that no material has, as after a slip of units.

    One that is nan, for lack of a size, casts no doubt on the results beside it.
    """
    if math.isnan(mobility) or _LEAST_MOBILITY < mobility < _MOST_MOBILITY:
        return None
    return Doubt("implausible", mobility=mobility)


def attempt(work: Callable[[], T]) -> T | None:
    """Calls a function for its result, and gives None if it raises CurveError."""
    try:
        return work()
    except CurveError:
        return None
