"""One thin adapter for each method of `physics`.

A module with several methods lists them in its `DECLARED`. A new module is one more line here.
"""

from reportgen.extraction.methods import (
    change,
    ekv,
    formula,
    line,
    magnetoresistance,
    mobility,
    operating_point,
    output_curve,
    ratio,
    split_cv,
    subthreshold,
    threshold,
)

METHODS = {
    method.name: method
    for method in (
        *threshold.DECLARED,
        *subthreshold.DECLARED,
        *operating_point.DECLARED,
        *output_curve.DECLARED,
        ratio.RATIO,
        change.CHANGE,
        formula.FORMULA,
        line.LINE,
        *mobility.DECLARED,
        split_cv.SPLIT_CV,
        magnetoresistance.MAGNETORESISTANCE,
        ekv.EKV,
    )
}
