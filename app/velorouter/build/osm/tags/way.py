"""Everything that a way's tags say, gathered for each of its two directions."""

from math import nan
from typing import NamedTuple

from velorouter.build.osm.tags import Tags, lanes
from velorouter.build.osm.tags.access import Right, is_yard, right_to_push, right_to_ride, stated_right
from velorouter.build.osm.tags.classes import (
    MAIN_ROADS,
    MOTOR_WAYS,
    ROADS,
    is_motorway,
    is_pavement,
    is_ring,
    road_class,
)
from velorouter.build.osm.tags.direction import bicycle_direction, motor_direction
from velorouter.build.osm.tags.facility import Provision, provision
from velorouter.build.osm.tags.speed import speed_limit
from velorouter.build.osm.tags.surface import structure, surface
from velorouter.build.osm.tags.units import seconds
from velorouter.build.osm.traffic import estimate_traffic
from velorouter.model.vocabulary import Facility, Mode


class Heading(NamedTuple):
    """One direction of a way. Up to `duration_s`, the fields are the region's columns."""

    road_class: str
    facility: int
    mode: int
    speed_kmh: float
    speed_source: str
    lanes: float
    traffic: float
    surface: int
    parking: bool
    lane_width_m: float
    roundabout: bool
    structure: int
    destination_only: bool
    closed: bool
    duration_s: float  # of the whole way
    road: bool
    main_road: bool
    motorway: bool
    pavement: bool
    yard: bool
    motors: bool  # motor traffic goes this way
    kerb_turn_lane: bool
    approach_lane: bool
    red_paint: bool
    turn_on_red: bool


def read_way(tags: Tags, drive_on: str, country: str) -> tuple[Heading, Heading]:
    """Along the way, and against it."""
    kind = road_class(tags)
    motors, bicycles = motor_direction(tags), bicycle_direction(tags)
    lane_counts = {direction: lanes.motor_lanes(tags, kind, direction) for direction in (1, -1)}
    motor_right = stated_right(tags, "motorcar", "motor_vehicle", "vehicle", "access")
    traffic = estimate_traffic(
        kind,
        lanes=sum(lane_counts.values()),
        speed_kmh=speed_limit(tags, kind, "backward" if motors < 0 else "forward")[0],
        oneway=bool(motors),
        access_only=motor_right in (Right.NO, Right.DESTINATION),
    )

    def heading(direction: int, word: str) -> Heading:
        mode, right = Mode.FERRY if kind == "ferry" else Mode.RIDE, right_to_ride(tags, kind, word, country)
        if right is Right.NO and (pushing := right_to_push(tags, kind, word)):
            mode, right = Mode.STEPS if kind == "steps" else Mode.FERRY if kind == "ferry" else Mode.WALK, pushing
        offered = provision(tags, kind, direction, drive_on) if mode is Mode.RIDE else Provision(Facility.NONE)
        speed_kmh, tagged = speed_limit(tags, kind, word)
        return Heading(
            road_class=kind,
            facility=offered.facility,
            mode=mode,
            speed_kmh=speed_kmh,
            speed_source="tagged" if tagged else "assumed",
            lanes=lane_counts[direction],
            traffic=traffic,
            surface=surface(tags, kind),
            parking=lanes.has_parking(tags, direction, drive_on),
            lane_width_m=offered.lane_width_m,
            roundabout=is_ring(tags) and kind in MOTOR_WAYS,
            structure=structure(tags),
            destination_only=right is Right.DESTINATION,
            closed=right is Right.NO or bicycles not in (0, direction),
            duration_s=seconds(tags.get("duration", "")) if kind == "ferry" else nan,
            road=kind in ROADS or (kind == "service" and is_ring(tags)),
            main_road=kind in MAIN_ROADS,
            motorway=is_motorway(tags),
            pavement=is_pavement(tags),
            yard=is_yard(tags),
            motors=kind in MOTOR_WAYS and motors != -direction,
            kerb_turn_lane=lanes.has_kerb_turn_lane(tags, direction, drive_on),
            approach_lane=lanes.has_approach_lane(tags, direction),
            red_paint=offered.red_paint,
            turn_on_red=tags.get(f"red_turn:{drive_on}:bicycle") == "yes",
        )

    return heading(1, "forward"), heading(-1, "backward")
