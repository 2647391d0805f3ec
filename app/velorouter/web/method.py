"""The figures on the page that explains the method, worked out from the parameters that this server routes with."""

from typing import Any

import numpy as np

from velorouter.model.parameters import MovementParameters, StreetParameters
from velorouter.model.street import band, slope_term, traffic_term
from velorouter.model.vocabulary import Facility, Quality
from velorouter.web.services import Services

# Examples that a rider can picture.
_STREETS = ((30, 1_000), (30, 6_000), (50, 6_000), (50, 15_000))  # km/h, vehicles a day
_FACILITIES = (Facility.NONE, Facility.LANE, Facility.TRACK)
_GRADES = (-0.03, 0.0, 0.03, 0.06, 0.10)
_JUNCTION_TRAFFIC = (8_000, 15_000, 25_000)


def method_figures(served: Services) -> dict[str, Any]:
    parameters, streets = served.router.network.parameters, served.region.streets
    counted = streets["length_m"][streets["traffic_source"] == "measured"].sum()
    return {
        "parameters": parameters,
        "street_rows": _street_rows(parameters.street),
        "slope_rows": list(zip(_GRADES, 100 * slope_term(np.array(_GRADES), parameters.street.slope), strict=True)),
        "junction_rows": _junction_rows(parameters.movement),
        "classes": list(zip(Quality.names(), (*parameters.street.class_bounds, None), strict=True)),
        "counted_share": counted / max(streets["length_m"][streets["traffic"] > 0].sum(), counted, 1),
    }


def _street_rows(street: StreetParameters) -> list[tuple[int, int, list[float]]]:
    """What 100 level metres feel like, with each facility."""
    facilities, ones = np.array(_FACILITIES), np.ones(len(_FACILITIES))
    return [
        (kmh, vehicles, (100 * traffic_term(facilities, kmh * ones, vehicles * ones, street.traffic)).tolist())
        for kmh, vehicles in _STREETS
    ]


def _junction_rows(movement: MovementParameters) -> list[tuple[int, list[float]]]:
    """The cost without lights of the near turn, going straight and the far turn, and then with lights."""
    plain, signals, traffic = movement.unsignalled, movement.signals, np.array(_JUNCTION_TRAFFIC, dtype=float)
    row = band(traffic, plain.traffic_over)
    columns = [plain.base_m + np.take(added, row) for added in (plain.near_m, plain.straight_m, plain.far_m)]
    columns.append(signals.base_m * np.take(signals.traffic_factor, band(traffic, signals.traffic_over)))
    return list(zip(_JUNCTION_TRAFFIC, np.transpose(columns).tolist(), strict=True))
