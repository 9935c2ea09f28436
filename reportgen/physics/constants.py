"""Physical constants in SI units, and the numbers that several methods share."""

import math

CHARGE = 1.602176634e-19  # C, exact in the SI
BOLTZMANN = 1.380649e-23  # J/K, exact in the SI
EPSILON_OXIDE = 3.453e-11  # F/m: 3.9·ε0, for SiO2
SILICA = 3.9  # the relative permittivity of SiO2
SILICON = 11.7  # and of silicon
EPSILON_SILICON = 1.036e-10  # F/m: 11.7·ε0
ASSUMED_TEMPERATURE = 300.0  # K, where none is given
CM2 = 1e4  # cm² in a m²
CM3 = 1e6  # cm³ in a m³
MILLIVOLTS = 1e3  # in a volt

SAME_VOLTAGE = 1e-6  # V: voltages that are nearer than this differ only by rounding

# The factors from a standard error to the half-width of a 95 % interval. The wider ones are this
# project's choice, and `tests/benchmarks/rough.py` measures the coverage that they give.
COVERAGE = 2.0  # of the normal distribution
LOCAL_FIT_COVERAGE = 2.4  # where the noise is itself estimated from few points
SEARCH_COVERAGE = 2.5  # where the points were also chosen by a search among noisy ones


def thermal_voltage(temperature: float) -> float:
    """UT = kT/q [V], for a temperature in K."""
    return BOLTZMANN * temperature / CHARGE


def swing_limit(temperature: float) -> float:
    """The steepest swing that thermal emission allows, ln 10·kT/q [mV/dec]."""
    return MILLIVOLTS * math.log(10) * thermal_voltage(temperature)
