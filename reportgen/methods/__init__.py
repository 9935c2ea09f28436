"""Device physics: arrays in, a result out. A new method is one module and one line here."""

from reportgen.methods import (
    operating_point,
    output_curve,
    ratio,
    subthreshold,
    threshold,
    transconductance,
)
from reportgen.methods.ekv import method as ekv
from reportgen.methods.mobility import (
    gm_max,
    magnetoresistance,
    mclarty,
    split_cv,
    y_function,
    y_recursive,
)

METHODS = {
    method.name: method
    for method in (
        threshold.EXTRAPOLATION,
        threshold.SECOND_DERIVATIVE,
        threshold.CONSTANT_CURRENT,
        subthreshold.SWING,
        threshold.DIBL,
        subthreshold.INTERFACE_TRAPS,
        operating_point.CURRENT,
        operating_point.GM,
        transconductance.GM_MAX,
        operating_point.GM_OVER_ID,
        output_curve.GD,
        output_curve.EARLY_VOLTAGE,
        output_curve.INTRINSIC_GAIN,
        operating_point.UNITY_GAIN_FREQUENCY,
        output_curve.ON_RESISTANCE,
        ratio.RATIO,
        gm_max.METHOD,
        y_function.METHOD,
        y_recursive.METHOD,
        mclarty.METHOD,
        split_cv.METHOD,
        magnetoresistance.METHOD,
        ekv.METHOD,
    )
}
