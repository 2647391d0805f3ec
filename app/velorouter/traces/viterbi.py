"""The likeliest ride through the candidates, by Viterbi's algorithm. Scores are negative log-likelihoods.

The model is that of Newson and Krumm, "Hidden Markov map matching through noise and sparseness", with one change. A
receiver's error drifts rather than jumps, so each surviving ride carries a Kalman filter of the error that it implies,
and a fix is judged against that. Ten fixes in a row on the pavement are then one piece of evidence, not ten.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from velorouter.model.vocabulary import Floats, Ints
from velorouter.routing.kernels import Arcs, Workspace, clear, explore
from velorouter.traces.candidates import Candidates

_BEAM = 14.0
_LONG_STEP_M = 200.0
_NARROW_BEAM = 3.0  # for long steps, whose searches are costly and whose start hardly matters
_MOST_SKIPPED = 3


class Ways(NamedTuple):
    """States are streets. Weights are metres, raised where people are less likely to ride."""

    arcs: Arcs
    weight: Floats
    length_m: Floats
    opposite: Ints
    turn_back_m: float


class Errors(NamedTuple):
    drift_m: float  # the standard deviation on each axis
    drift_s: float  # how long it takes to fade to 1/e
    jitter_m: float
    mismatch_m: float  # between a step along the streets and the straight line between its fixes
    reluctance_m: float  # the weight that makes a ride e times less likely
    tail: float  # Student's degrees of freedom
    brevity: float


class Trellis(NamedTuple):
    """For each candidate, the best ride that ends there."""

    score: Floats
    previous: Ints
    drift: Floats  # east and north, then their variances and covariance


@njit(cache=True, nogil=True)
def _spread(ways: Ways, street: int, fraction: float, limit: float, workspace: Workspace) -> int:
    sources, costs = np.full(1, street, np.int32), np.full(1, (1 - fraction) * ways.weight[street])
    nothing = np.zeros((0, 0), np.uint16)
    return explore(ways.arcs, sources, costs, sources[:0], costs[:0], nothing, 0.0, limit, False, workspace)[2]


@njit(cache=True, nogil=True, inline="always")
def _observe(errors: Errors, drift: Floats, a: int, kept: float, offset: Floats, b: int, update: bool) -> float:
    """The score of candidate `b`'s offset after `a`'s drift. Only the error across the street can be seen."""
    fresh = (1 - kept * kept) * errors.drift_m**2
    east, north = kept * drift[a, 0], kept * drift[a, 1]
    ee, nn, en = kept * kept * drift[a, 2] + fresh, kept * kept * drift[a, 3] + fresh, kept * kept * drift[a, 4]
    x, y = offset[b, 0], offset[b, 1]
    gain_x, gain_y = ee * x + en * y, en * x + nn * y
    variance = x * gain_x + y * gain_y + errors.jitter_m**2
    surprise = offset[b, 2] - x * east - y * north
    if update:
        drift[b, 0], drift[b, 1] = east + gain_x * surprise / variance, north + gain_y * surprise / variance
        drift[b, 2], drift[b, 3] = ee - gain_x * gain_x / variance, nn - gain_y * gain_y / variance
        drift[b, 4] = en - gain_x * gain_y / variance
    return (errors.tail + 1) / 2 * np.log1p(surprise * surprise / (errors.tail * variance))


@njit(cache=True, nogil=True)
def _advance(
    ways: Ways,
    errors: Errors,
    near: Candidates,
    trellis: Trellis,
    fixes: tuple[int, int],
    straight_m: float,
    kept: float,
    limit: float,
    beam: float,
    workspace: Workspace,
) -> float:
    """Extends the rides that end at one fix to the next, and gives the best score, which is infinite if none can."""
    starts, streets, fraction, offset = near
    score, previous, drift = trellis
    weight, length_m, opposite, tail = ways.weight, ways.length_m, ways.opposite, ways.arcs.tail
    label, via_arc = workspace.label, workspace.via_arc
    before, after = fixes
    worst, best = score[starts[before] : starts[before + 1]].min() + beam, np.inf
    for a in range(starts[before], starts[before + 1]):
        if score[a] > worst or score[a] == np.inf:
            continue
        start = streets[a]
        touched = _spread(ways, start, fraction[a], limit, workspace)
        for b in range(starts[after], starts[after + 1]):
            end = streets[b]
            if end == start:
                metres = (fraction[b] - fraction[a]) * length_m[end]
                added = abs(fraction[b] - fraction[a]) * weight[end] - metres
            elif end == opposite[start]:
                share = abs(1 - fraction[b] - fraction[a])
                metres, added = share * length_m[end], share * (weight[end] - length_m[end]) + ways.turn_back_m
            elif label[end] < np.inf:
                metres, street = fraction[b] * length_m[end] - fraction[a] * length_m[start], end
                while street != start:
                    street = tail[via_arc[street]]
                    metres += length_m[street]
                added = label[end] - (1 - fraction[b]) * weight[end] - metres
            else:
                continue
            total = score[a] + abs(metres - straight_m) / errors.mismatch_m
            total += (added + errors.brevity * (metres - straight_m)) / errors.reluctance_m
            if total < score[b]:
                total += _observe(errors, drift, a, kept, offset, b, False)
                if total < score[b]:
                    score[b], previous[b], best = total, a, min(best, total)
        clear(workspace, touched)
    for b in range(starts[after], starts[after + 1]):
        if previous[b] >= 0:
            _observe(errors, drift, previous[b], kept, offset, b, True)
    return best


@njit(cache=True, nogil=True)
def _far_limit(straight_m: float) -> float:
    return 2 * straight_m + 200


@njit(cache=True, nogil=True)
def likeliest(ways: Ways, errors: Errors, near: Candidates, xy: Floats, seconds: Floats, workspace: Workspace) -> Ints:
    """Rows of a fix, its chosen candidate, and 1 where a new ride starts because none could be continued."""
    starts, count = near.starts, len(near.street)
    trellis = Trellis(np.full(count, np.inf), np.full(count, -1, np.int64), np.zeros((count, 5)))
    fix_of = np.repeat(np.arange(len(xy)), np.diff(starts))
    chosen, found, first = np.zeros((len(xy), 3), np.int64), 0, 0
    while first < len(xy):
        if starts[first] == starts[first + 1]:
            first += 1
            continue
        for b in range(starts[first], starts[first + 1]):
            trellis.score[b] = _observe(errors, trellis.drift, b, 0.0, near.offset, b, True)
        last, fix = first, first + 1
        while fix < min(len(xy), last + _MOST_SKIPPED + 2):
            if starts[fix] < starts[fix + 1]:
                straight_m = np.hypot(xy[fix, 0] - xy[last, 0], xy[fix, 1] - xy[last, 1])
                kept = np.exp(-abs(seconds[fix] - seconds[last]) / errors.drift_s)
                beam = _BEAM if straight_m < _LONG_STEP_M else _NARROW_BEAM
                step = (ways, errors, near, trellis, (last, fix), straight_m, kept)
                so_far = trellis.score[starts[last] : starts[last + 1]].min()
                best = _advance(*step, 1.5 * straight_m + 50, beam, workspace)
                if best > so_far + _BEAM:
                    best = _advance(*step, _far_limit(straight_m), 4 * beam, workspace)
                last = fix if best < np.inf else last
            fix += 1
        b, begins = starts[last] + trellis.score[starts[last] : starts[last + 1]].argmin(), found
        while b >= 0:
            chosen[found, 0], chosen[found, 1], chosen[found, 2] = fix_of[b], b, trellis.previous[b] < 0
            b, found = trellis.previous[b], found + 1
        for column in range(3):
            for k in range((found - begins) // 2):
                low, high = begins + k, found - 1 - k
                chosen[low, column], chosen[high, column] = chosen[high, column], chosen[low, column]
        first = last + 1
    return chosen[:found]


@njit(cache=True, nogil=True)
def join(
    ways: Ways, streets: Ints, fractions: Floats, xy: Floats, workspace: Workspace
) -> tuple[Ints, Floats, Floats, Ints]:
    """The streets through one ride's chosen places, where each is entered and left, and which holds each place."""
    ridden, enter, leave = [streets[0]], [fractions[0]], [fractions[0]]
    holder = np.zeros(len(streets), np.int64)
    for k in range(1, len(streets)):
        start, end = streets[k - 1], streets[k]
        if end == start:
            leave[-1] = max(leave[-1], fractions[k])
        elif end == ways.opposite[start]:
            leave[-1] = max(leave[-1], 1 - fractions[k])
            ridden.append(end)
            enter.append(1 - leave[-1])
            leave.append(fractions[k])
        else:
            straight_m = np.hypot(xy[k, 0] - xy[k - 1, 0], xy[k, 1] - xy[k - 1, 1])
            touched = _spread(ways, start, fractions[k - 1], _far_limit(straight_m), workspace)
            between = [end]
            while between[-1] != start:
                between.append(ways.arcs.tail[workspace.via_arc[between[-1]]])
            clear(workspace, touched)
            for position in range(len(between) - 2, -1, -1):
                leave[-1] = 1.0
                ridden.append(between[position])
                enter.append(0.0)
                leave.append(fractions[k])
        holder[k] = len(ridden) - 1
    return np.array(ridden), np.array(enter), np.array(leave), holder
