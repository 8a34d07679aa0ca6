"""Estimates from a sample of times to failure; quantiles and densities need it sorted."""

import numpy as np
from scipy import special

from ..clocks.values import Array
from ..errors import ModelError
from .budget import FEWEST_SEEN, Budget
from .estimate import Estimate, certain, of_mean, of_proportion

Z = special.ndtri(0.975)


def mean(sample: Array) -> Estimate:
    """Estimate the mean."""
    if len(sample) == 1:
        return certain(sample[0])
    return of_mean(sample.mean(), sample.var(ddof=1), len(sample))


def variance(sample: Array) -> Estimate:
    """Estimate the variance. Its error is skewed, so the interval is even on a log scale."""
    if len(sample) == 1:
        return certain(sample[0])
    squares = (sample - sample.mean()) ** 2 * len(sample) / (len(sample) - 1)
    mean, stderr = squares.mean(), squares.std(ddof=1) / np.sqrt(len(sample))
    factor = np.exp(Z * stderr / mean) if mean else 1
    return Estimate(mean, stderr, mean / factor, mean * factor)


def quantiles(sample: Array, q: Array, budget: Budget) -> Estimate:
    """Estimate quantiles, between the two order statistics that hold each 95% of the time."""
    runs = len(sample)
    if runs * np.minimum(q, 1 - q).min() < FEWEST_SEEN:
        raise budget.too_few("runs end beyond this quantile")
    half = Z * np.sqrt(runs * q * (1 - q))
    mean, low, high = (sample[np.ceil(runs * q + x).astype(int) - 1] for x in (0, -half, half + 1))
    with np.errstate(invalid="ignore"):
        return Estimate(mean, np.where(high > low, high - low, 0) / (2 * Z), low, high)


def density(sample: Array, times: Array, discrete: bool, budget: Budget) -> Estimate:
    """Estimate the chance of each step, or the mean density among the nearest failure times.

    These are so few, the square root of the runs on each side, that noise hides their bias.
    """
    runs, place = len(sample), sample.searchsorted(times)
    if discrete:
        return of_proportion(sample.searchsorted(times, side="right") - place, runs)
    side = max(int(np.sqrt(runs)), FEWEST_SEEN)
    if min(place.min(), np.isfinite(sample).sum() - place.max()) < 4 * side:
        raise budget.too_few("failures were seen on each side of t")
    ties = np.append(0, np.cumsum(sample[1:] == sample[:-1]))
    for t in times[ties[place + side - 1] > ties[place - side]]:
        raise ModelError(
            f"Failures fall on one fixed instant at or near t = {t:g}, where the time to failure "
            "has no density. Ask for cdf(t)."
        )
    width = runs * (sample[place + side - 1] - sample[place - side])
    shares = special.gammaincinv(2 * side, [0.025, 0.975])  # the width is a sum of 2 * side gaps
    mean = (2 * side - 1) / width
    return Estimate(mean, mean / np.sqrt(2 * side), shares[0] / width, shares[1] / width)
