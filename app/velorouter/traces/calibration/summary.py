"""A calibration's findings as tables of text, for the terminal and for the report."""

from collections.abc import Sequence
from typing import NamedTuple

from velorouter.traces.calibration.attributes import TURNS
from velorouter.traces.calibration.calibrate import Calibration
from velorouter.traces.calibration.check import Score
from velorouter.traces.calibration.estimates import Estimate
from velorouter.traces.calibration.speeds import SpeedError, SpeedFit
from velorouter.traces.calibration.tastes import TasteFit

_NOT_FITTED = "kept"


class Section(NamedTuple):
    key: str
    title: str
    note: str
    header: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]


def sections(counts: dict[str, int], result: Calibration) -> list[Section]:
    rows = [(label, f"{count:,}") for label, count in {**counts, **result.counts}.items()]
    found = [Section("cleaning", "What became of the traces", "", ("Step", "Count"), rows)]
    if result.speeds:
        found.append(_speeds(result.speeds))
    if result.speed_errors:
        found.append(_speed_errors(result.speed_errors))
    if result.tastes:
        found.append(_logit(result.tastes))
    if result.tastes and not result.tastes.refusal:
        found.append(_tastes(result.tastes))
    return found + [_scores(title, scores) for title, scores in result.scores.items()]


def as_text(found: list[Section]) -> str:
    lines = []
    for section in found:
        table = [section.header, *section.rows]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines += [section.title, *filter(None, [section.note])]
        for label, *cells in table:
            lines.append("  " + "  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
        lines.append("")
    return "\n".join(lines)


def _row(estimate: Estimate, scale: float = 1.0, form: str = ".2f") -> tuple[str, ...]:
    if estimate.name.startswith("density"):
        form = ".2e"
    error = _NOT_FITTED if estimate.error is None else format(scale * estimate.error, form)
    return estimate.name, format(scale * estimate.value, form), error, format(scale * estimate.default, form)


def _speeds(fit: SpeedFit) -> Section:
    note = (
        f"From {fit.legs:,} legs. Ways add km/h, slopes are km/h for each unit, and waits are seconds. "
        f"'{_NOT_FITTED}' marks a default that the rides could not improve on, or the way that is the reference."
    )
    header = ("Term", "Coefficient", "Standard error", "Default")
    return Section("speeds", "Speeds and waits", note, header, [_row(estimate) for estimate in fit.estimates])


def _speed_errors(errors: dict[str, SpeedError]) -> Section:
    rows = [(label, f"{error.rmse_kmh:.2f}", f"{error.r_squared:.2f}") for label, error in errors.items()]
    note = f"Over {len(errors['fitted'].observed_kmh):,} single passes of a leg with no wait."
    return Section("speed_errors", "Speeds of the riders left out", note, ("Model", "RMSE, km/h", "R²"), rows)


def _logit(fit: TasteFit) -> Section:
    note = (
        f"From {fit.trips:,} trips with {fit.alternatives:.1f} alternatives each. Coefficients are for a km or a turn. "
        f"Log-likelihood {fit.log_likelihood:.1f}, ρ² {fit.rho_squared:.2f}."
    )
    rows = [_row(estimate)[:3] for estimate in fit.coefficients]
    return Section("logit", "Route choice: the path-size logit", note, ("Term", "Coefficient", "Standard error"), rows)


def _tastes(fit: TasteFit) -> Section:
    note = "Metres added to 100 m of street, or by one movement. A negative figure attracts riders."
    rows = [_row(taste, 1000 if taste.name in TURNS else 100, ".0f") for taste in fit.tastes]
    return Section("tastes", "Tastes, as routing costs", note, ("Term", "Metres", "Standard error", "Default"), rows)


def _scores(title: str, scores: list[Score]) -> Section:
    rows = [
        (score.profile, f"{score.reproduced:.1%}", "" if score.time_error is None else f"{score.time_error:.1%}")
        for score in scores
    ]
    return Section("scores", title, "", ("Profile", "Ridden length reproduced", "Median error in time"), rows)
