"""Makes a method of a user's function, from its signature and its docstring."""

import inspect
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reportgen.core.errors import ExtractionError, suggest
from reportgen.core.labels import BIASES, DEFAULTS, KNOWN_LABELS, LABEL_UNITS
from reportgen.core.plots import Mark, Panel, Series
from reportgen.core.text import tr
from reportgen.dataset.probe import Probe
from reportgen.extraction.methods.evidence import CGC, ID, MEASURED, VDS, VGS
from reportgen.extraction.methods.method import Method, Needs, Quantity
from reportgen.extraction.methods.plugin_options import PluginOptions, options_model
from reportgen.physics.doubts import CurveError, Doubt
from reportgen.physics.result import Result
from reportgen.physics.sweeps import Sweep

_AXES = {"transfer": (VGS, ID), "output": (VDS, ID), "cv": (VGS, CGC)}


def plugin_method(
    name: str,
    function: Callable[..., Any],
    version: str,
    *,
    unit: str,
    curve: str,
    symbol: str | None,
    title: str | None,
    further: Mapping[str, str] | None,
) -> Method:
    """Makes the Method, or raises ValueError. `version` stands for the source in cache keys."""
    if not re.fullmatch(r"[^\W\d][\w.-]*", name):
        raise ValueError("a name has letters, digits, dots and _, and no space.")
    if curve not in _AXES:
        raise ValueError(f'there is no curve "{curve}". {suggest(str(curve), _AXES)}')
    if not all(isinstance(text, str) for text in (unit, symbol or "", title or "")):
        raise ValueError('its unit, symbol and title are text, like unit="V".')
    if not isinstance(further or {}, Mapping):
        raise ValueError('further gives the unit of each result, like further={"slope": "S"}.')
    keywords = _keywords(function)
    supplied = [p for p in keywords if p.name in (*BIASES, *KNOWN_LABELS)]
    call = _Call(name, function, curve, supplied, tuple(further or ()))
    needs, needed = _bias_needed(curve, {parameter.name for parameter in supplied})
    about = " ".join((inspect.getdoc(function) or "").split())
    return Method(
        name,
        _quantity(symbol or name.rpartition(".")[2], unit, title or name),
        tr("{docstring} (From a plug-in.)", docstring=about) if about else tr("From a plug-in."),
        (),
        call,
        options_model(name, version, function, [p for p in keywords if p not in supplied], needed),
        {key: _quantity(key, its_unit, key) for key, its_unit in (further or {}).items()},
        needs=needs,
        scales=not _is_voltage(unit),
        takes_raw_readings=True,
        evidence=call.panels,
    )


def _bias_needed(curve: str, keywords: set[str]) -> tuple[Needs, list[str]]:
    """What a function takes of a bias, by its keywords, and the voltages that a study must give."""
    if curve == "output":
        if "vds" in keywords:
            return "output point", ["vgs", "vds"]
        return "output", ["vgs"]
    if keywords & {"vgs", "vgt"}:
        return "point", ["vgs"]
    return "transfer", []


def _is_voltage(unit: str) -> bool:
    return bool(re.fullmatch("[mµμuk]?V", unit))


def _quantity(symbol: str, unit: str, title: str) -> Quantity:
    return Quantity(symbol, unit, title, polar=_is_voltage(unit))


def _keywords(function: Callable[..., Any]) -> list[inspect.Parameter]:
    every = inspect.signature(function).parameters.values()
    named = [p for p in every if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    if len(named) < 2 or named[1].kind == named[1].KEYWORD_ONLY:
        raise ValueError("its first two parameters take the curve, like def f(vgs, id, *, vds).")
    return named[2:]


def _ends(result: Result) -> list[object]:
    return [] if result.window is None else list(np.array(result.window, dtype=object).flat)


def _unusable_part(result: Result) -> str | None:
    sound = {
        "window": result.window is None or len(_ends(result)) == 2,
        "further": isinstance(result.further, Mapping),
        "doubt": isinstance(result.doubt, Doubt | None),
        "note": isinstance(result.note, Doubt | None),
    }
    return next((part for part, is_sound in sound.items() if not is_sound), None)


@dataclass(frozen=True)
class _Call:
    name: str
    function: Callable[..., Any]
    curve: str
    supplied: Sequence[inspect.Parameter]
    further: Sequence[str]

    def __call__(self, probe: Probe, options: PluginOptions) -> Result:
        sweep = self._sweep(probe)
        keywords = options.keywords(probe.device.measurement.labels)
        for wanted in self.supplied:
            try:
                keywords[wanted.name] = self._fact(wanted.name, probe, sweep)
            except ExtractionError:
                if wanted.default is wanted.empty or wanted.name in ("vgs", "vgt"):
                    raise
        try:  # on copies, since the other methods share the curve
            returned = self.function(sweep.x.copy(), sweep.y.copy(), **keywords)
        except CurveError:  # from a function of `physics`, and worded like any other method's
            raise
        except (Exception, SystemExit) as error:
            reason = f"{type(error).__name__}: {error}".removesuffix(": ")
            raise ExtractionError(
                tr("{method} raised {reason}", method=self.name, reason=reason)
            ) from error
        main = self._checked(returned)
        if not math.isfinite(main.value) and not main.doubt:
            raise self._no_number(str(main.value))
        further = {k: self._checked(main.further[k]) for k in self.further if k in main.further}
        return replace(main, further=further, curves={}, detail=sweep)

    def panels(self, result: Result) -> list[Panel]:
        data = Series(result.detail.x, result.detail.y, label=MEASURED)
        marks = (Mark("x", *result.window, tr("fit window")),) if result.window else ()
        return [Panel(*_AXES[self.curve], (data,), marks)]

    def _sweep(self, probe: Probe) -> Sweep:
        if self.curve == "cv":
            return probe.capacitance(probe.device)
        return probe.output() if self.curve == "output" else probe.transfer()

    def _fact(self, name: str, probe: Probe, sweep: Sweep) -> float | str:
        labels, is_output = probe.device.measurement.labels, self.curve == "output"
        if name == "vbs":
            return sweep.vbs
        if name == "vds" and is_output:
            return probe.place(sweep, probe.bias.vds or 0.0)
        if name == "vds":
            return getattr(sweep, "vds", sweep.held)
        if name in ("vgs", "vgt"):
            vgs = sweep.held if is_output else probe.place(sweep, probe.gate_voltage())
            voltage = vgs if name == "vgs" else probe.overdrive(vgs)
            if voltage is None:
                raise ExtractionError(tr("there is no threshold to count V_{gt} from"))
            return voltage
        if name == "temperature":
            return probe.channel.temperature
        if name == "cox":
            return probe.channel.cox
        if name == "tox" and ("eps_r" in labels or "cox" in labels):
            return probe.channel.tox  # the SiO2 equivalent, which is what the function expects
        if name in labels and name in LABEL_UNITS:
            return probe.channel.size(name)
        if (value := labels.get(name, DEFAULTS.get(name))) is None:
            raise ExtractionError(tr("the device has no {name}: give it under devices", name=name))
        return value

    def _checked(self, returned: object) -> Result:
        result = returned if isinstance(returned, Result) else Result(returned)  # type: ignore[arg-type]
        error = None if result.uncertainty is None else self._number(result.uncertainty)
        if part := _unusable_part(result):
            sentence = tr(
                "{method} returned a Result with an unusable {part}", method=self.name, part=part
            )
            raise ExtractionError(sentence)
        ends = list(map(self._number, _ends(result)))
        window = (min(ends), max(ends)) if ends else None
        return replace(result, value=self._number(result.value), uncertainty=error, window=window)

    def _number(self, given: Any) -> float:
        try:
            array = np.asarray(given)
        except ValueError:  # ragged
            raise self._no_number(type(given).__name__) from None
        if array.size != 1 or array.dtype.kind not in "fiub":
            raise self._no_number("None" if given is None else type(given).__name__)
        return float(array.item())

    def _no_number(self, what: str) -> ExtractionError:
        return ExtractionError(
            tr("{method} returned {what}, not one number", method=self.name, what=what)
        )
