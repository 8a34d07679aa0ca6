"""Means and standard errors over independent runs of a simulation."""

from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    """What `relmodels.agree` takes as a simulated value."""

    mean: float
    stderr: float


def estimate(samples):
    samples = np.asarray(samples, dtype=float)
    return Estimate(samples.mean(axis=0), samples.std(axis=0, ddof=1) / np.sqrt(len(samples)))


def replicate(run, replications=30, seed=0):
    """Call `run(seed)` with a different integer seed each time.

    If `run` returns a number or an array, so does the estimate. If it returns a dict of
    measures, the result is a dict of estimates.
    """
    seeds = np.random.SeedSequence(seed).generate_state(replications, np.uint64)
    results = [run(int(s)) for s in seeds]
    if isinstance(results[0], dict):
        return {key: estimate([result[key] for result in results]) for key in results[0]}
    return estimate(results)
