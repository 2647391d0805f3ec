"""What someone can say about a stretch, a junction or a crossing. Whatever is left out is unknown."""

from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator

from velorouter.model.bci import Number, quantity
from velorouter.model.inspq_rules import GridName

FacilityName = Literal[
    "shared_road", "shoulder", "lane", "protected_lane", "two_way_lane", "track", "path", "two_way_track"
]
Treatment = Literal[
    "signs",
    "markings",
    "protection",
    "motor_stop",
    "all_way_stop",
    "signals",
    "warned_signals",
    "cycle_signals",
    "bridge",
]
FACILITIES: tuple[str, ...] = get_args(FacilityName)
TREATMENTS: tuple[str, ...] = get_args(Treatment)


class Case(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    grid: ClassVar[GridName]

    speed_kmh: Annotated[Number, quantity(200, "The posted limit.")] | None = None
    traffic: Annotated[Number, quantity(500_000, "Motor vehicles on a summer day, both ways together.")] | None = None
    trucks_per_hour: Annotated[Number, quantity(25_000, "Lorries in the busiest hour, one way.")] | None = None
    lanes: Annotated[Number, quantity(40, "Motor lanes, both ways together, with turning lanes.")] | None = None
    sight: bool | None = Field(None, description="Drivers can see far enough to stop.")
    sight_m: Annotated[Number, quantity(10_000, "How far drivers can see; decides `sight`.")] | None = None
    motorway_ramp: bool = Field(False, description="Cyclists must cross a motorway's entry or exit.")


class Stretch(Case):
    grid = "stretch"

    facility: FacilityName = Field("shared_road", description="What is there, or is planned.")
    rural: bool = Field(False, description="Any road with a limit over 50 km/h counts as rural.")
    trucks_per_day: Annotated[Number, quantity(500_000, "Both ways; else 20 times the hourly count.")] | None = None
    entrances_per_km: Annotated[Number, quantity(500, "Commercial, industrial and institutional ones.")] | None = None
    junctions_per_km: Annotated[Number, quantity(500, "Matters to contraflow and two-way tracks.")] | None = None
    grade_pct: Annotated[Number, quantity(100, "The steepest grade, up or down.", least=-100)] | None = None
    parking: bool | None = Field(None, description="Parking is allowed.")
    width_m: Annotated[Number, quantity(30, "The width of the facility.")] | None = None
    curb_lane_m: Annotated[Number, quantity(10, "The width of the motor lane beside it.")] | None = None
    cyclists_per_day: Annotated[Number, quantity(500_000, "Facilities are wider from 1,500.")] | None = None
    contraflow: bool = Field(False, description="Cyclists ride against a one-way street.")
    pedestrians: bool = Field(False, description="A path is shared with people on foot.")


class _Meeting(Case):
    """The road's facts are those of the road that is crossed."""

    road_width_m: Annotated[Number, quantity(200, "Between the edge lines; else 3.5 m a lane.")] | None = None
    crossing_sight_m: Annotated[Number, quantity(10_000, "How far a waiting cyclist can see.")] | None = None
    pedestrians: bool = Field(False, description="Cyclists must dismount, or many people cross on foot.")
    present: list[Treatment] = Field([], max_length=20, description="Treatments known to be there.")
    absent: list[Treatment] = Field([], max_length=20, description="Treatments known not to be there.")

    @model_validator(mode="after")
    def _not_both(self) -> Self:
        if both := sorted(set(self.present) & set(self.absent)):
            raise ValueError(f"'{both[0]}' is given as both present and absent; keep one")
        return self


class Junction(_Meeting):
    grid = "junction"

    facility: FacilityName = Field("shared_road", description="What cyclists arrive on.")
    turn: Literal["left", "straight", "right"] | None = Field(None, description="Where the cycle route goes.")
    drive_on: Literal["left", "right"] = "right"
    geometry: Literal["right_angle", "turn_lane", "slip_lane", "skewed"] | None = None


class Crossing(_Meeting):
    grid = "crossing"


CASES: dict[GridName, type[Case]] = {"stretch": Stretch, "junction": Junction, "crossing": Crossing}
