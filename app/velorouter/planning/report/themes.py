"""What each map shows: a class for every street, and each class's name and colour."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from velorouter.model.bci import LEVELS
from velorouter.model.inspq import NONE_FITS, Verdict
from velorouter.model.street import band
from velorouter.model.vocabulary import Floats, Ints, Quality
from velorouter.planning.audits.rules import bci_rules
from velorouter.planning.audits.streets import audit_streets, rate_streets
from velorouter.region.region import Region
from velorouter.routing.network import Network

# The pages' scale, from blue to red, which colour-blind readers can tell apart. The yellow is darker, for paper.
BLUE, PALE_BLUE, YELLOW, ORANGE, RED, DARK_RED = SCALE = (
    "#1d5fb0",
    "#63b1e5",
    "#ecc94b",
    "#f08c2e",
    "#d6392b",
    "#70102a",
)
GREY = "#c3cbd0"
CLASS_NAMES = tuple(name.replace("_", " ").capitalize() for name in Quality.names())
FACILITY_NAMES = (
    *("No facility", "Contraflow", "Cycle lane", "Cycle track"),
    *("Bus lane", "Living street", "Pedestrian zone", "Shared pavement"),
)
_FACILITY_COLOURS = (GREY, "#cc79a7", "#e69f00", "#0b4f9e", "#b5400b", "#56b4e9", "#009e73", "#5b3a8c")
_SLOPE_EDGES = (0.0, 0.25, 0.5, 1.0)
_GREEN_EDGES = (0.0, 0.03, 0.06)


class Theme(NamedTuple):
    """Later classes are drawn over earlier ones. A street with a negative code is only background."""

    codes: Ints
    labels: Sequence[str]
    colours: Sequence[str]


def overall(network: Network) -> Theme:
    theme = _banded(network.multipliers(), network.parameters.street.class_bounds, SCALE)
    return theme._replace(labels=[f"{name} ({span})" for name, span in zip(CLASS_NAMES, theme.labels, strict=True)])


def traffic(network: Network) -> Theme:
    return _banded(network.terms.traffic, network.parameters.street.class_bounds, SCALE)


def slope(network: Network) -> Theme:
    theme = _banded(network.terms.slope, _SLOPE_EDGES, (PALE_BLUE, *SCALE[2:]))
    return theme._replace(codes=np.where(np.isnan(network.facts.grade), -1, theme.codes))


def heavy(network: Network) -> Theme:
    share, limit = network.facts.heavy_pct, network.parameters.street.heavy.over_pct
    codes = np.where(np.isnan(share), -1, share > limit)
    return Theme(codes, (f"up to {limit:g}% of traffic", f"over {limit:g}%"), (PALE_BLUE, RED))


def green(network: Network) -> Theme:
    theme = _banded(network.terms.green, _GREEN_EDGES, (GREY, "#a1d99b", "#41ab5d", "#005a32"))
    return theme._replace(labels=["none", *theme.labels[1:]])


def facilities(network: Network) -> Theme:
    return Theme(network.facts.facility, FACILITY_NAMES, _FACILITY_COLOURS)


def compatibility(network: Network, region: Region) -> Theme:
    labels = [f"{level}, {words}" for level, words in zip(LEVELS, bci_rules().level_words, strict=True)]
    return Theme(rate_streets(network, region).level, labels, SCALE)


def safety(network: Network, region: Region) -> Theme:
    audit = audit_streets(network, region)
    unsuitable = audit.verdict == Verdict.UNSUITABLE
    kinds = {
        "Nothing known against it": (audit.verdict >= 0) & ~unsuitable,
        "No facility fits, as on a steep hill": unsuitable & (audit.recommended == NONE_FITS),
        "Fails only an assumed limit": unsuitable & audit.on_assumed_limits,
        "Needs a better facility": unsuitable,
    }
    return Theme(
        np.select(list(kinds.values()), range(len(kinds)), -1), list(kinds), (PALE_BLUE, "#7a6a99", YELLOW, RED)
    )


def _banded(values: Floats, edges: Sequence[float], colours: Sequence[str]) -> Theme:
    labels = [f"up to {edges[0]:g}", *(f"{low:g}–{high:g}" for low, high in pairwise(edges)), f"over {edges[-1]:g}"]
    return Theme(band(np.round(values, 9), tuple(edges)), labels, colours)
