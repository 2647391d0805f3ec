"""A histogram of movement costs and their box plots, as one SVG image."""

from base64 import b64encode
from io import BytesIO

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from velorouter.planning.report.junctions import TURNS

_COLOURS = ("#3f7a9e", "#a3cde6", "#e8b04f")
_INK, _LINE = "#53636c", "#dde3e6"
_BIN_M, _MOST_BINS = 10, 60
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "velorouter",  # the same region gives the same file
    "font.family": "sans-serif",
    "font.sans-serif": ["Arial", "Helvetica", "DejaVu Sans"],
    "font.size": 8.5,
    "axes.axisbelow": True,
    "axes.edgecolor": _INK,
    "grid.color": _LINE,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), _INK),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "axes.spines.left", "ytick.left"), False),
}


def cost_chart(movements: pd.DataFrame) -> str:
    """A `data:` address."""
    costs = [movements["cost_m"][movements["turn"] == turn].to_numpy() for turn in TURNS]
    names = [turn.name.capitalize() for turn in TURNS]
    most = movements["cost_m"].max()
    step = _BIN_M * (most // (_BIN_M * _MOST_BINS) + 1)
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure((7.2, 2.5))
        bars, boxes = figure.subplots(2, sharex=True, height_ratios=(2.4, 1))
        figure.subplots_adjust(left=0.095, right=0.985, top=0.97, bottom=0.16, hspace=0.12)
        bars.hist(
            costs, np.arange(0, most + step + 1, step).tolist(), stacked=True, color=_COLOURS, label=names, rwidth=0.88
        )
        bars.set_ylabel("Movements")
        bars.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        bars.grid(axis="y")
        bars.tick_params(bottom=False)
        bars.legend(frameon=False, handlelength=1)
        drawn = boxes.boxplot(
            costs,
            tick_labels=names,
            orientation="horizontal",
            widths=0.6,
            whis=(0, 100),
            patch_artist=True,
            medianprops={"color": "#17242b", "linewidth": 2},
            whiskerprops={"color": _INK},
            capprops={"color": _INK},
        )
        for box, colour in zip(drawn["boxes"], _COLOURS, strict=True):
            box.set(facecolor=colour, linewidth=0)
        boxes.invert_yaxis()
        boxes.grid(axis="x")
        boxes.set(xlabel="Cost of a movement, in metres", xlim=(0, None))
        file = BytesIO()
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{b64encode(file.getvalue()).decode()}"
