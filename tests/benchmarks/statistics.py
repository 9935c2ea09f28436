"""How often the intervals hold the truth, and how often a stable process raises an alarm."""

import numpy as np

from reportgen.stats.control import judge_batches
from reportgen.stats.descriptive import summarise
from reportgen.stats.matching import compare_spread
from reportgen.stats.prediction import compare_means
from reportgen.stats.samples import Sample

DIES = np.repeat(np.arange(9), 4)


def coverage(die_effect, runs=2000):
    """Of εr and of εd, for 9 dies with 4 devices a side."""
    random, held = np.random.default_rng(2026), []
    epsilon_r = 100 * (np.hypot(die_effect, 0.02) / np.hypot(die_effect, 0.03) - 1)
    for _ in range(runs):
        shared = random.normal(1, die_effect, 9)[DIES]
        test = Sample(1.05 * (shared + random.normal(0, 0.02, 36)), DIES)
        reference = Sample(shared + random.normal(0, 0.03, 36), DIES)
        spread, means = compare_spread(test, reference), compare_means(test, reference)
        held.append((spread.low <= epsilon_r <= spread.high, means.low <= 5 <= means.high))
    return np.mean(held, axis=0)


def false_alarms(between_batches, devices, histories=600, length=12):
    """The share of judged batches that are called shifted."""
    random, alarms = np.random.default_rng(2026), []
    for _ in range(histories):
        centres = random.normal(0, between_batches, length)
        batches = [summarise(random.normal(centre, 1, devices)) for centre in centres]
        alarms += [j.shifted for j in judge_batches(batches) if np.isfinite(j.low)]
    return np.mean(alarms)


def main():
    print("| Die-to-die scatter | εr covered | εd covered |")
    for effect in (0, 0.03):
        print(f"| {effect:.0%} |", *(f"{share:.1%} |" for share in coverage(effect)))
    print("\n| Batch-to-batch over within-batch scatter | 5 devices | 100 devices |")
    for between in (0, 0.3, 3):
        print(f"| {between} |", *(f"{false_alarms(between, n):.1%} |" for n in (5, 100)))
