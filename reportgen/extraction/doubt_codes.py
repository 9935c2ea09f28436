"""The catalogue of doubts and failures: for each code, what it means and what can be done.

The sentences of physics stand under their codes in `physics.doubts`. Those of the dataset and of
the extraction carry theirs: `coded("open", tr(...))`. The rest, from `core` and from the methods,
are known here by their opening words.
"""

from functools import cache
from typing import NamedTuple

from reportgen.core.text import Text, tr
from reportgen.physics.doubts import SENTENCES


class CodeEntry(NamedTuple):
    """What a code means. `advice` is None where the sentence itself says what to do.

    `openings` are the first words of those of its sentences that do not carry the code.
    """

    meaning: str
    advice: Text | None = None
    openings: tuple[str, ...] = ()


_QUIETER = tr("measure with a longer integration time, or in finer steps")
_LOWER_FLOOR = tr("measure with a lower noise floor: a longer integration time or a lower range")
_FURTHER = tr("sweep the gate further into the on-state")
_EARLIER = tr("start the sweep further in the off-state")
_WINDOW = tr("choose the range with between")
_WIDER = tr("widen between, or measure in finer steps")
_MASK = tr("leave those points out with mask, or measure again")
_CONTACT = tr("set the probes down again and measure, or leave the jumps out with mask")
_BRANCH = tr("choose a branch with branch: first or branch: second in the curves entry")
_SIGNS = tr("check the device's type, and the columns and their signs")
_LOW_VDS = tr("choose a curve at a lower drain voltage with at")
_TEMPERATURE = tr("check the temperature under devices, or choose the range with between")
_OTHER_GATE = tr("choose another gate voltage with at")
_OTHER_BIAS = tr("choose a measured bias with at, or allow the nearest with within")
_LONGER_DRAIN = tr("sweep the drain further, or choose the range with between")
_FINER_DRAIN = tr("sweep the drain from zero, in finer steps")
_OTHER_METHOD = tr("choose the range with between, or use another method")
_LENGTHS = tr("measure more lengths of one kind of device, short ones among them")
_FIELDS = tr("measure the same sweep at more fields, and stronger ones")
_CV_SWEEP = tr("measure gate to channel, from well below the threshold into inversion")
_LONG_DEVICE = tr("fit a longer device")
_EKV_CURVES = tr("measure from weak to strong inversion, at several body biases")
_DEVICE = tr("check the probes and the wiring, or leave the device out with exclude")
_TABLE = tr("check that cell of the file, or test the device again")
_FORMULA = tr("check the formula and the values that it takes")
_NOTHING = tr("nothing needs to be done")
_PLUGIN = tr("see the plug-in that gives this method")

_OF_READINGS = {
    "gap": CodeEntry(
        "Readings are missing or masked where the value is taken.",
        tr("measure the missing points, narrow the mask, or take the value elsewhere"),
    ),
    "jump": CodeEntry("The current steps between two readings that the value rests on.", _MASK),
    "spike": CodeEntry("The value rests on a single stray reading.", _MASK),
    "unsettled": CodeEntry(
        "The first or last reading is off the curve.",
        tr("leave that point out with mask, or measure with a longer hold time"),
    ),
    "spike_left_out": CodeEntry("A remark: the method passed over a stray reading.", _NOTHING),
    "range_step": CodeEntry(
        "A remark: the instrument's two ranges disagree, and the interval is wider for it.",
        tr("measure in a fixed range"),
    ),
    "contact_jump": CodeEntry(
        "The current steps by more than a change of range explains.", _CONTACT
    ),
    "erratic_contact": CodeEntry(
        "The current jumps at many places, here or in its file.", _CONTACT
    ),
    "gate_leakage": CodeEntry(
        "The gate current is a good part of the drain current where the value is taken.",
        tr("check the gate's insulation, or raise gate_leakage under screening"),
    ),
    "hysteresis": CodeEntry("The two branches of a transfer curve give different values.", _BRANCH),
    "output_hysteresis": CodeEntry("The two branches of an output curve differ.", _BRANCH),
    "compliance": CodeEntry(
        "The instrument limited the current. A value that needs those points fails.",
        tr("raise the instrument's compliance, or choose a lower bias with at"),
    ),
    "flagged_points": CodeEntry("The instrument marked these readings as not valid.", _MASK),
    "open": CodeEntry(
        "No current flows.",
        tr("check the probes and the current's unit, or lower open under screening"),
    ),
    "no_gate_control": CodeEntry("The gate does not change the current.", _DEVICE),
    "wrong_polarity": CodeEntry(
        "The curve is that of the other type of device, or its signs are lost."
    ),
    "raised_source": CodeEntry("The voltages may be against ground, with the source elsewhere."),
}

_OF_METHODS = {
    "too_few_points": CodeEntry("The sweep is too short or too coarse for this method."),
    "lost_in_noise": CodeEntry("The interval includes zero.", _QUIETER),
    "uncertain": CodeEntry("The interval is wider than the method allows.", _QUIETER),
    "line_points": CodeEntry("The range holds too few points for a line.", _WIDER),
    "line_flat": CodeEntry("The fitted slope cannot be told from zero.", _WINDOW),
    "line_bends": CodeEntry("The points in the range are not on a line.", _WINDOW),
    "degenerate": CodeEntry("The method's arithmetic has no result on this curve.", _OTHER_METHOD),
    "few_in_window": CodeEntry("The study's window holds too few points.", _WIDER),
    "at_window_end": CodeEntry(
        "The best point is at an end of the study's window.", tr("widen between")
    ),
    "between_outside": CodeEntry(
        "The study's window holds no part of the sweep.",
        tr("give between a range within the sweep"),
    ),
    "unreliable": CodeEntry(
        "The mean slope of the on-state is far from the steepest one.",
        tr("choose the straight part with between"),
    ),
    "threshold_before_sweep": CodeEntry(
        "The threshold is extrapolated past the readings.", _EARLIER
    ),
    "leakage_subtracted": CodeEntry(
        "A remark: the off-state current was taken off first.", _NOTHING
    ),
    "vds_reversed": CodeEntry("The drain voltage does not drive this type of device.", _SIGNS),
    "not_linear": CodeEntry("The drain voltage is not small against the overdrive.", _LOW_VDS),
    "no_rise_with_gate": CodeEntry("The curve has no on-state.", _SIGNS),
    "starts_above_threshold": CodeEntry("The largest gm is at the sweep's start.", _EARLIER),
    "gm_still_rising": CodeEntry(
        "The largest gm is at the sweep's end, so gm and its mobility are lower bounds.",
        tr("sweep the gate further, or use a constant-current threshold"),
    ),
    "second_channel": CodeEntry(
        "Two channels add up, and the method assumes one.",
        tr("bias the other gate so that its channel is off, or choose the range with between"),
    ),
    "no_steepest_root": CodeEntry("√Id is steepest at an end of the sweep.", _FURTHER),
    "no_second_peak": CodeEntry("gm rises fastest at an end of the sweep.", _EARLIER),
    "noisy_second_derivative": CodeEntry("The peak does not stand clear of the noise.", _QUIETER),
    "no_crossing": CodeEntry(
        "The curve never has the current that was asked for.",
        tr("choose a current that the sweep passes, or sweep further"),
    ),
    "current_near_floor": CodeEntry("The chosen current is not well above the off-state."),
    "same_vds": CodeEntry("Both curves are one.", tr("give another drain voltage in against")),
    "no_subthreshold": CodeEntry("The curve shows no exponential part.", _LOWER_FLOOR),
    "still_steepening": CodeEntry(
        "The steepest part is hidden, so the true swing is this or less.",
        tr(
            "measure to lower currents, with a lower noise floor or a longer integration time, "
            "or give two currents in between for the mean swing"
        ),
    ),
    "point_near_floor": CodeEntry("The slope there is that of noise or leakage.", _OTHER_GATE),
    "not_weak_inversion": CodeEntry(
        "The chosen point is not on the exponential part.", _OTHER_GATE
    ),
    "below_thermal_limit": CodeEntry("The swing is below ln(10)·kT/q.", _TEMPERATURE),
    "above_thermal_limit": CodeEntry("gm/Id is above q/kT.", _TEMPERATURE),
    "traps_bound": CodeEntry(
        "A remark: the depletion capacitance is counted as traps.",
        tr("if the body is fully depleted, add fully_depleted: true"),
    ),
    "noise_floor": CodeEntry("The true current is this or less.", _LOWER_FLOOR),
    "negative_slope": CodeEntry(
        "The current falls as the voltage rises.", tr("measure with pulses, or at a lower bias")
    ),
    "few_in_saturation": CodeEntry("The output curve barely reaches saturation.", _LONGER_DRAIN),
    "flat_saturation": CodeEntry("The output conductance is lost in the noise.", _QUIETER),
    "not_saturated": CodeEntry("The fitted range is still in the linear region.", _LONGER_DRAIN),
    "no_zero_vds": CodeEntry("The slope at the origin was not measured.", _FINER_DRAIN),
    "no_rise_with_drain": CodeEntry("The output curve has no linear region.", _SIGNS),
    "coarse_drain_step": CodeEntry("The linear region holds too few points.", _FINER_DRAIN),
}

_OF_TRANSPORT = {
    "implausible": CodeEntry("No semiconductor has this mobility."),
    "depends_on_window": CodeEntry("The model fits only a part of the curve.", _OTHER_METHOD),
    "not_converged": CodeEntry("The fit found no solution.", _OTHER_METHOD),
    "pulled_down": CodeEntry(
        "The peak of gm understates the low-field mobility.", tr("use the recursive Y method")
    ),
    "misfit": CodeEntry("The curve does not follow the method's model.", _OTHER_METHOD),
    "theta2_zero": CodeEntry("The result divides by Θ2, which is about zero.", _FURTHER),
    "convention": CodeEntry("A remark: the number follows from a definition.", _NOTHING),
    "y_not_line": CodeEntry("Id/√gm bends."),
    "y_unverified": CodeEntry("A bend of Id/√gm could hide in the noise.", _FURTHER),
    "y_curved": CodeEntry("Id/√gm bends enough to move the result."),
    "cv_no_rise": CodeEntry("The C–V curve shows no channel.", _CV_SWEEP),
    "cv_accumulation": CodeEntry("The C–V curve includes the bulk.", _CV_SWEEP),
    "cv_no_floor": CodeEntry("The parasitic capacitance cannot be taken off.", _CV_SWEEP),
    "cv_no_overlap": CodeEntry("No gate voltage has both a charge and a current.", _FURTHER),
    "misaligned": CodeEntry(
        "The charge and the current are not of the same channel.",
        tr("measure both curves on one device, at one body bias"),
    ),
    "wrong_oxide": CodeEntry("The capacitance does not fit the capacitor's area."),
    "no_density": CodeEntry(
        "The carrier density that was asked for is not reached.",
        tr("choose a density within that range"),
    ),
    "no_capacitor": CodeEntry(
        "The capacitance set has no curve, or several, for this device.",
        tr("check the set that capacitance names"),
        ("the capacitance set has no", "several capacitors fit"),
    ),
    "resistance_too_high": CodeEntry(
        "Nothing is left for the channel.", tr("check series_resistance and its unit")
    ),
    "resistance_shown": CodeEntry("The mobility is not corrected for a resistance that shows."),
    "resistance_possible": CodeEntry(
        "The mobility is not corrected for a resistance that may matter."
    ),
    "few_lengths": CodeEntry("A line against length needs three points.", _LENGTHS),
    "lengths_scatter": CodeEntry("The intercept against length is poorly known.", _LENGTHS),
    "negative": CodeEntry("A resistance came out below zero.", _LENGTHS),
    "estimates_disagree": CodeEntry("Two ways to the series resistance differ.", _LENGTHS),
    "one_field": CodeEntry("There is no second field to compare with.", _FIELDS),
    "fields_no_overlap": CodeEntry("The sweeps share no gate voltage in the on-state.", _FIELDS),
    "no_rise_with_field": CodeEntry("The magnetoresistance is lost in noise or drift.", _FIELDS),
    "unknown_aspect": CodeEntry("The device's shape is unknown.", tr("give w and l under devices")),
    "hall_voltage": CodeEntry("The device is too narrow.", tr("measure a wider, shorter device")),
    "few_widths": CodeEntry("A line against fin width needs three.", tr("measure more fin widths")),
    "ekv_curves": CodeEntry("The fit lacks its curves.", _EKV_CURVES),
    "no_transition": CodeEntry("The slope factor cannot be fitted.", _EKV_CURVES),
    "single_body_bias": CodeEntry("The body effect was not measured."),
    "single_gate_voltage": CodeEntry("The mobility's fall was not measured."),
    "short_channel": CodeEntry("The EKV model misses the curves.", _LONG_DEVICE),
    "short_channel_dibl": CodeEntry("The threshold depends on the drain voltage.", _LONG_DEVICE),
    "at_bound": CodeEntry("A fitted number ended on the edge of its allowed range.", _EKV_CURVES),
    "negative_theta": CodeEntry("The mobility seems to rise with the gate voltage.", _FURTHER),
    "low_phi": CodeEntry("PHI fits the curves, and tells nothing of the doping.", _EKV_CURVES),
}

_OF_THE_STUDY = {
    "unknown_vds": CodeEntry("The method needs the drain voltage."),
    "unknown_bias": CodeEntry("The voltage that was held during the sweep is not known."),
    "no_curve": CodeEntry("No curve was measured at this bias.", _OTHER_BIAS),
    "outside_sweep": CodeEntry(
        "Values are never extrapolated.",
        tr("choose a bias within the sweep with at, or sweep further"),
    ),
    "incomplete_bias": CodeEntry("The bias does not choose one curve."),
    "repeats": CodeEntry(
        "The device was measured more than once at this bias.",
        None,
        ("it has several such sweeps",),
    ),
    "repeats_apart": CodeEntry(
        "The repeated sweeps share no range.", tr("choose one with repeats: first or repeats: last")
    ),
    "geometry": CodeEntry("A size or the oxide is missing, or contradicts another."),
    "missing_label": CodeEntry(
        "The device lacks a number that the parameter names.",
        tr("give it under devices"),
        ("this device has no number for", "the device has no {name}"),
    ),
    "absurd_label": CodeEntry(
        "No transistor has this size, temperature or field.",
        None,
        ("{name} = {value} is not plausible",),
    ),
    "conflicting_headers": CodeEntry("The device's files give different values of a label."),
    "senseless_per": CodeEntry("The quantity does not grow with the width.", tr("remove per")),
    "outlier": CodeEntry(
        "The study's outlier rule took the value out.",
        tr("look at the device, or raise sigma under outliers"),
    ),
    "doubtful_input": CodeEntry(
        "The value rests on a doubtful one, and follows when that is resolved or accepted."
    ),
    "no_threshold": CodeEntry(
        "The bias has a vgt, and the threshold failed.",
        tr("name another parameter in threshold, or give vgs in place of vgt"),
        ("there is no threshold to count",),
    ),
    "no_baseline": CodeEntry(
        "A change has no baseline with a value, or has several.",
        tr("narrow since, or name the labels that must agree under same"),
    ),
    "unpaired": CodeEntry(
        "The parameters of a ratio or a formula do not pair up.",
        tr("give them the same bias points"),
    ),
    "undefined": CodeEntry(
        "A ratio or a formula has no finite result.",
        _FORMULA,
        (
            "it divides by zero",
            "it is too large to hold",
            "it takes the logarithm",
            "it takes a root",
        ),
    ),
    "plugin": CodeEntry(
        "A plug-in's method gave a sentence of its own, or no usable result.",
        _PLUGIN,
        ("{method} returned", "{method} raised"),
    ),
    "other": CodeEntry("A doubt with no code of its own.", tr("look at the value's source")),
}

_OF_TABLES = {
    "no_value": CodeEntry("The cell holds no number.", _TABLE),
    "invalid_result": CodeEntry("The tester gave a flag or a code in place of a reading.", _TABLE),
    "cut_off": CodeEntry("The file ends within a number."),
    "unit_in_doubt": CodeEntry(
        "The file and the study do not settle the unit.",
        tr("give the parameter its unit, with overrule: true if the file is wrong"),
    ),
}

GROUPS = {
    "The readings": _OF_READINGS,
    "Thresholds, slopes and currents": _OF_METHODS,
    "Mobility, resistance and models": _OF_TRANSPORT,
    "The study, and values from other values": _OF_THE_STUDY,
    "Tables of results": _OF_TABLES,
}
CATALOGUE = {code: entry for group in GROUPS.values() for code, entry in group.items()}

# These say only that the true value lies to one side of the number.
BOUND_CODES = {
    "noise_floor",
    "still_steepening",
    "gm_still_rising",
    "starts_above_threshold",
    "no_steepest_root",
    "at_window_end",
}

_BY_SENTENCE = {sentence: code for code, sentence in SENTENCES.items()}


@cache
def code_of(template: str) -> str | None:
    """The code of a sentence that does not carry one, if the catalogue knows it."""
    if template in _BY_SENTENCE:
        return _BY_SENTENCE[template]
    codes = (code for code, entry in CATALOGUE.items() if template.startswith(entry.openings))
    return next(codes, None)
