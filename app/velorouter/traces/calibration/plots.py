"""The report's figures, as SVG."""

import io
from base64 import b64encode
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from velorouter.model.parameters import SpeedModel
from velorouter.model.speed import piecewise_basis
from velorouter.traces.calibration.attributes import PER_KM
from velorouter.traces.calibration.calibrate import Calibration
from velorouter.traces.calibration.speeds import SpeedError
from velorouter.traces.calibration.tastes import TasteFit

_FITTED, _OTHER = "#0b5c73", "#767676"


class Plot(NamedTuple):
    description: str
    source: str  # a data URL


def plots(result: Calibration, default: SpeedModel) -> dict[str, Plot]:
    """Keyed by the section that each belongs to."""
    drawn = {}
    if result.speeds:
        drawn["speeds"] = _grades(result.speeds.model, default)
    if result.speed_errors:
        drawn["speed_errors"] = _predictions(result.speed_errors["fitted"])
    if result.tastes and not result.tastes.refusal:
        drawn["tastes"] = _tastes(result.tastes)
    return drawn


def _axes(x_label: str, y_label: str = "") -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _saved(figure: Figure, description: str) -> Plot:
    file = io.BytesIO()
    figure.savefig(file, format="svg", metadata={"Date": None})
    return Plot(description, "data:image/svg+xml;base64," + b64encode(file.getvalue()).decode())


def _grades(fitted: SpeedModel, default: SpeedModel) -> Plot:
    figure, axes = _axes("Grade", "Speed over that on the level, km/h")
    for model, label, colour, style in ((fitted, "Fitted", _FITTED, "-"), (default, "Default", _OTHER, "--")):
        grades = np.unique([*model.grade.within, *model.grade.knots])
        axes.plot(grades, piecewise_basis(grades, model.grade) @ model.grade.slopes, style, color=colour, label=label)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(frameon=False)
    return _saved(figure, "The effect of grade on speed, as fitted and by default.")


def _predictions(error: SpeedError) -> Plot:
    figure, axes = _axes("Predicted speed, km/h", "Observed speed, km/h")
    groups = np.array_split(np.argsort(error.predicted_kmh), min(12, len(error.predicted_kmh)))
    predicted = [error.predicted_kmh[group].mean() for group in groups]
    low, middle, high = np.array([np.percentile(error.observed_kmh[group], [25, 50, 75]) for group in groups]).T
    axes.errorbar(predicted, middle, [middle - low, high - middle], fmt="o", color=_FITTED)
    axes.axline((predicted[0], predicted[0]), slope=1, color=_OTHER, linestyle="--")
    return _saved(
        figure, "Median and quartiles of observed speed, by predicted speed. The dashed line is a perfect fit."
    )


def _tastes(fit: TasteFit) -> Plot:
    figure, axes = _axes("Metres added to 100 m")
    shown = sorted(
        (taste.value, taste.error, taste.name) for taste in fit.tastes if taste.name in PER_KM and taste.error
    )
    values, margins = [100 * value for value, _, _ in shown], [196 * error for _, error, _ in shown]
    axes.barh([name.replace("_", " ") for _, _, name in shown], values, xerr=margins, color=_FITTED, ecolor=_OTHER)
    axes.axvline(0, color=_OTHER)
    return _saved(
        figure, "The fitted tastes, with 95% intervals. Riders seek those on the left and avoid those on the right."
    )
