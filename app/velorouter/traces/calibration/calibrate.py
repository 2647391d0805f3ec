"""From matched rides to a profile, and to the evidence for it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from velorouter.model.parameters import Profile
from velorouter.traces.calibration.attributes import profile_with
from velorouter.traces.calibration.check import Score, check, with_profile
from velorouter.traces.calibration.estimates import FitError
from velorouter.traces.calibration.legs import Legs
from velorouter.traces.calibration.speeds import SpeedError, SpeedFit, fit_speeds, speed_error
from velorouter.traces.calibration.study import Observed, count_riders, leave_out
from velorouter.traces.calibration.tastes import TasteFit, fit_tastes
from velorouter.traces.calibration.trips import trips_of
from velorouter.traces.loose import LooseNetwork

LEAST_RIDERS = 16


@dataclass
class Calibration:
    """Whatever could be found out. There is a profile only if there is no refusal."""

    name: str
    counts: Counter[str] = field(default_factory=Counter)
    speeds: SpeedFit | None = None
    speed_errors: dict[str, SpeedError] = field(default_factory=dict)  # on the riders left out: fitted, and default
    tastes: TasteFit | None = None
    profile: Profile | None = None
    scores: dict[str, list[Score]] = field(default_factory=dict)  # for each group of riders
    refusals: list[str] = field(default_factory=list)

    @property
    def beaten_by(self) -> str | None:
        """The yardstick that does better than the fitted profile, if one does."""
        scores = [score for group in self.scores.values() for score in group]
        best = max(scores, key=lambda score: score.reproduced).profile if scores and self.profile else self.name
        return None if best == self.name else best


def calibrate(loose: LooseNetwork, rides: Sequence[Observed], name: str, *, rich: bool = True) -> Calibration:
    result = Calibration(name)
    if (riders := count_riders(rides)) < LEAST_RIDERS:
        result.refusals.append(
            f"Too little data: {riders} riders have a usable ride, and a fit needs {LEAST_RIDERS}. Add more rides."
        )
        return result
    fitted, left_out = leave_out(rides)
    result.counts.update({"riders fitted": count_riders(fitted), "riders left out": count_riders(left_out)})
    trips, left_out_trips = (trips_of(loose, group, result.counts) for group in (fitted, left_out))
    try:
        result.speeds = fit_speeds(loose.network, Legs.of(loose, fitted))
        result.speed_errors = _speed_errors(loose, result.speeds, left_out)
    except FitError as error:
        result.refusals.append(str(error))
    try:
        result.tastes = fit_tastes(loose, trips, rich=rich)
        result.refusals += filter(None, [result.tastes.refusal])
    except FitError as error:
        result.refusals.append(str(error))
    if result.speeds and result.tastes and not result.refusals:
        tastes = {taste.name: round(float(taste.value), 4) for taste in result.tastes.tastes}
        tastes["back"] = loose.legal.parameters.movement.turn_back_m / 1000
        result.profile = profile_with(tastes, speed=result.speeds.model, waits=result.speeds.waits)
        if left_out_trips:
            scores = check(with_profile(loose, name, result.profile), [name], left_out, left_out_trips)
            result.scores[f"Riders left out of the fit ({len(left_out_trips):,} trips)"] = scores
    return result


def check_only(loose: LooseNetwork, rides: Sequence[Observed], names: Sequence[str]) -> Calibration:
    """Fits nothing. A profile that was fitted on these same files has not seen the second group of riders."""
    result = Calibration("")
    groups = {"All riders": rides, "The riders that a fit leaves out": leave_out(rides)[1]}
    for label, group in groups.items():
        if trips := trips_of(loose, group, result.counts if group is rides else Counter()):
            result.scores[f"{label} ({len(trips):,} trips)"] = check(loose, names, group, trips)
    if not result.scores:
        result.refusals.append("Too little data: no ride is a trip from one place to another. Add more rides.")
    return result


def _speed_errors(loose: LooseNetwork, fit: SpeedFit, rides: Sequence[Observed]) -> dict[str, SpeedError]:
    legs, network = Legs.of(loose, rides), with_profile(loose, "fitted", Profile(speed=fit.model)).network
    models = {"fitted": network.seconds("fitted"), "default": network.seconds("comfort")}
    errors = {label: speed_error(legs, seconds, network.facts.length_m) for label, seconds in models.items()}
    return {label: error for label, error in errors.items() if error}
