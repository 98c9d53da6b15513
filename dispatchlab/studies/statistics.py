"""Intervals and tail figures for samples in which a few runs are far worse than the rest."""

from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from sim.arrays import Floats

CONFIDENCE = 0.95
TAIL = 0.95


class Estimate(NamedTuple):
    """None where the sample is too small to say."""

    value: float | None
    low: float | None = None
    high: float | None = None

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(*(None if each is None else each * factor for each in self))


def mean_of(sample: Floats, confidence: float = CONFIDENCE) -> Estimate:
    """Student's interval, stretched on the side of the long tail by Hall's cubic transformation.

    Student's alone is too short there: a sample with too few bad runs also has too small a variance.
    """
    if len(sample) < 2:
        return Estimate(float(sample[0]) if len(sample) else None)
    if sample.min() == sample.max():
        return Estimate(*[float(sample[0])] * 3)
    mean, deviation, root_n = float(sample.mean()), float(sample.std(ddof=1)), sqrt(len(sample))
    skew = float(np.mean(((sample - mean) / deviation) ** 3)) / root_n
    t = student_quantile(confidence, len(sample) - 1)
    below, above = max(t, _unskewed(t, skew)), max(t, -_unskewed(-t, skew))
    return Estimate(mean, mean - below * deviation / root_n, mean + above * deviation / root_n)


def mean_of_rare(sample: Floats, most: float) -> Estimate:
    """The mean of an amount from zero to `most` that is zero in most runs.

    If it was never seen, its size is unknown: the limit is its highest likely frequency times `most`.
    """
    if len(sample) and not sample.any():
        return share_of(0, len(sample)).scaled(most)
    mean, low, high = mean_of(sample)
    if low is None or high is None:
        return Estimate(mean)
    return Estimate(mean, max(low, 0.0), min(high, max(most, float(sample.max()))))


def share_of(count: int, runs: int) -> Estimate:
    """The exact (Clopper-Pearson) interval."""
    if not runs:
        return Estimate(None)
    return Estimate(count / runs, 1 - _highest_share(runs - count, runs), _highest_share(count, runs))


def tail_of(sample: Floats) -> tuple[float | None, float | None]:
    """P95, the least value that 95% of the runs stay within, and CVaR, the mean of the worst 5%."""
    if not len(sample):
        return None, None
    threshold = float(np.sort(sample)[ceil(TAIL * len(sample) - 1e-9) - 1])
    return threshold, threshold + float(np.maximum(sample - threshold, 0).mean()) / (1 - TAIL)


def student_quantile(confidence: float, freedom: int) -> float:
    """The t that |T| stays within. With t = sqrt(freedom) tan(a), a has the density cos(a)^(freedom-1)."""
    angles = np.linspace(0, min(np.pi / 2, 12 / sqrt(freedom)), 20_001)
    mass = np.cumsum(np.cos((angles[1:] + angles[:-1]) / 2) ** (freedom - 1))
    return sqrt(freedom) * float(np.tan(np.interp(confidence * mass[-1], mass, angles[1:])))


def _unskewed(t: float, skew: float) -> float:
    """The inverse of x + skew x^2 / 3 + skew^2 x^3 / 27 + skew / 6, written to be exact near no skew."""
    root = float(np.cbrt(1 + skew * (t - skew / 6)))
    return 3 * (t - skew / 6) / (root**2 + root + 1)


def _highest_share(count: int, runs: int) -> float:
    """The share at which `count` or fewer would be seen only in half of the cases left outside."""
    if count == runs:
        return 1.0
    seen = np.arange(max(0, count - 10 * ceil(sqrt(runs))), count + 1)  # smaller counts add nothing
    log_ways = np.cumsum(np.log(np.append(1.0, (runs - np.arange(count)) / np.arange(1, count + 1))))[seen]
    low, high = count / runs, 1.0
    for _ in range(48):
        share = (low + high) / 2
        chance = np.exp(log_ways + seen * np.log(share) + (runs - seen) * np.log1p(-share)).sum()
        low, high = (share, high) if chance > (1 - CONFIDENCE) / 2 else (low, share)
    return high
