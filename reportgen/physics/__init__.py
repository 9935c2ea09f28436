"""Device physics: arrays in SI units in, a result out. `__all__` names the public interface.

`help(physics.y_function)` gives a function's equation, assumptions, parameters and references.

Inside the package, a threshold that names no source is this project's own choice, for the purpose
that its comment gives. `tests/benchmarks` measures the errors and the doubts that follow from those
choices, and `docs/accuracy.md` has the figures.
"""

from reportgen.physics.diamond import diamond_gain, diamond_length
from reportgen.physics.doubts import CurveError, Doubt
from reportgen.physics.public.dc import (
    current,
    dibl,
    early_voltage,
    gd,
    gm,
    gm_max,
    gm_over_id,
    interface_traps,
    intrinsic_gain,
    on_resistance,
    subthreshold_swing,
    unity_gain_frequency,
    vth_constant_current,
    vth_extrapolation,
    vth_saturation,
    vth_second_derivative,
)
from reportgen.physics.public.films import (
    doping,
    flat_band,
    gate_current,
    hysteresis,
    on_off,
    oxide_capacitance,
    tlm,
)
from reportgen.physics.public.transport import (
    ekv,
    fin_separation,
    magnetoresistance,
    mclarty,
    mobility_gm_max,
    series_resistance,
    split_cv,
    y_function,
    y_recursive,
)
from reportgen.physics.result import Result

__all__ = [
    "CurveError",
    "Doubt",
    "Result",
    "current",
    "diamond_gain",
    "diamond_length",
    "dibl",
    "doping",
    "early_voltage",
    "ekv",
    "fin_separation",
    "flat_band",
    "gate_current",
    "gd",
    "gm",
    "gm_max",
    "gm_over_id",
    "hysteresis",
    "interface_traps",
    "intrinsic_gain",
    "magnetoresistance",
    "mclarty",
    "mobility_gm_max",
    "on_off",
    "on_resistance",
    "oxide_capacitance",
    "series_resistance",
    "split_cv",
    "subthreshold_swing",
    "tlm",
    "unity_gain_frequency",
    "vth_constant_current",
    "vth_extrapolation",
    "vth_saturation",
    "vth_second_derivative",
    "y_function",
    "y_recursive",
]
