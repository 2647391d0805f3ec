"""The multinomial logit, by maximum likelihood."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from velorouter.model.vocabulary import Floats, Ints
from velorouter.traces.calibration.estimates import FitError

_MOST_STEPS = 100


class Choices(NamedTuple):
    """Choice `i` is among rows `starts[i]` to `starts[i + 1]` of `attributes`."""

    attributes: Floats
    starts: Ints
    chosen: Ints  # a row for each choice
    chooser: Ints

    def log_probabilities(self, coefficients: Floats) -> Floats:
        utility, sizes = self.attributes @ coefficients, np.diff(self.starts)
        utility -= np.repeat(np.maximum.reduceat(utility, self.starts[:-1]), sizes)
        return utility - np.repeat(np.log(np.add.reduceat(np.exp(utility), self.starts[:-1])), sizes)

    def log_likelihood(self, coefficients: Floats) -> float:
        return float(self.log_probabilities(coefficients)[self.chosen].sum())


class Logit(NamedTuple):
    coefficients: Floats
    covariance: Floats  # robust, and clustered by chooser
    log_likelihood: float

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


def fit_logit(choices: Choices) -> Logit:
    """Newton's method: the likelihood is concave, so halving a step that overshoots is safeguard enough."""
    attributes, starts = choices.attributes, choices.starts
    coefficients = np.zeros(attributes.shape[1])
    for _ in range(_MOST_STEPS):
        log_p = choices.log_probabilities(coefficients)
        reached, probability = float(log_p[choices.chosen].sum()), np.exp(log_p)[:, None]
        centred = attributes - np.repeat(
            np.add.reduceat(probability * attributes, starts[:-1]), np.diff(starts), axis=0
        )
        scores, information = centred[choices.chosen], centred.T @ (probability * centred)
        if np.linalg.cond(information) > 1e13:
            break
        step = np.linalg.solve(information, scores.sum(axis=0))
        # Where choices are separable the likelihood flattens, but the steps stay large.
        if np.abs(step).max() < 1e-6:
            return Logit(coefficients, _clustered_covariance(information, scores, choices.chooser), reached)
        while choices.log_likelihood(coefficients + step) < reached - 1e-8:
            step /= 2
        coefficients = coefficients + step
    raise FitError("The route choices are too few or too alike to tell the tastes apart. Add more varied rides.")


def _clustered_covariance(information: Floats, scores: Floats, clusters: Ints) -> Floats:
    """The sandwich estimate. One rider's observations resemble each other, so riders are the independent units."""
    riders = np.unique(clusters, return_inverse=True)[1]
    count = riders.max() + 1
    totals = csr_array((np.ones(len(riders)), (riders, np.arange(len(riders))))) @ scores
    influence = totals @ np.linalg.inv(information)
    return influence.T @ influence * count / max(count - 1, 1)
