"""Whether a batch has moved away from the batches before it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reportgen.stats.descriptive import Summary
from reportgen.stats.student import t_critical

FALSE_ALARMS = 0.01
FEWEST_BATCHES = 2
SHORT_HISTORY = 8


@dataclass(frozen=True)
class Judgement:
    """The limits are nan while there is too little history."""

    history: int
    centre: float = math.nan
    low: float = math.nan
    high: float = math.nan
    shifted: bool = False


def judge_batches(batches: Sequence[Summary], charts: int = 1) -> list[Judgement]:
    """Each batch against the earlier ones. One that shifted stays out of later baselines.

    `charts` share one allowance of false alarms.
    """
    baseline: list[Summary] = []
    judgements = []
    for batch in batches:
        judgements.append(_judge(batch, baseline, FALSE_ALARMS / charts))
        if batch.n and not judgements[-1].shifted:
            baseline.append(batch)
    return judgements


def _judge(batch: Summary, baseline: Sequence[Summary], risk: float) -> Judgement:
    """A prediction interval for one more batch mean.

    The scatter of earlier means already holds their sampling error. It is never taken as less
    than that error, and it is widened for a batch with fewer or more scattered devices.
    """
    count = len(baseline)
    if count < FEWEST_BATCHES or not batch.n:
        return Judgement(count)
    means = np.array([earlier.mean for earlier in baseline])
    spreads = [(e.std**2, e.n - 1) for e in baseline if e.n > 1]
    within = sum(v * dof for v, dof in spreads) / sum(d for _, d in spreads) if spreads else 0.0
    usual_error = within * float(np.mean([1 / earlier.n for earlier in baseline]))
    own_error = max(within, batch.std**2 if batch.n > 1 else 0.0) / batch.n
    between = max(float(means.var(ddof=1)), usual_error)
    variance = between * (1 + 1 / count) + max(own_error - usual_error, 0.0)
    centre = float(means.mean())
    reach = max(t_critical(count - 1, risk) * math.sqrt(variance), 1e-9 * abs(centre))
    shifted = abs(batch.mean - centre) > reach
    return Judgement(count, centre, centre - reach, centre + reach, shifted)
