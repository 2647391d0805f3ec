"""What the two fits have in common."""

from typing import NamedTuple

import numpy as np

from velorouter.errors import VeloRouterError
from velorouter.model.vocabulary import Ints


class FitError(VeloRouterError):
    """The rides do not support a profile."""

    default_code = "no_fit"


class Estimate(NamedTuple):
    name: str
    value: float
    error: float | None  # the standard error; None where the value was not fitted
    default: float


def riders_with(present: np.ndarray, riders: Ints) -> Ints:
    """For each column of flags, how many riders have a row where it is set."""
    return np.array([len(np.unique(riders[column])) for column in present.T])
