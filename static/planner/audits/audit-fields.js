/** What each of the INSPQ's three grids asks. */
import { YES_OR_NO } from "./fields.js";

/**
 * @typedef {import("./fields.js").Field} Field
 * @typedef {"stretch" | "junction" | "crossing"} Grid
 * @typedef {{legend: string, fields: Field[]}} Group
 */

/** @type {Field} */
const FACILITY = {
  name: "facility",
  label: "Facility",
  kind: [
    ["shared_road", "Shared road"],
    ["shoulder", "Paved shoulder"],
    ["lane", "Painted lane"],
    ["protected_lane", "Lane with posts"],
    ["two_way_lane", "Two-way lane"],
    ["track", "One-way track"],
    ["two_way_track", "Two-way track"],
    ["path", "Separate path"],
  ],
};

/** @type {Field[]} */
const ROAD = [
  { name: "speed_kmh", label: "Speed limit, km/h" },
  { name: "traffic", label: "Vehicles a day" },
  { name: "trucks_per_hour", label: "Lorries an hour" },
  { name: "lanes", label: "Motor lanes in all" },
  { name: "sight", label: "Drivers see in time", kind: YES_OR_NO },
  { name: "sight_m", label: "or their sight, m" },
];

/** @type {Field} */
const RAMP = { name: "motorway_ramp", label: "Crosses a motorway ramp", kind: "flag" };

/** @type {Group} */
const ROAD_CROSSED = {
  legend: "The road crossed",
  fields: [
    ...ROAD,
    { name: "road_width_m", label: "Road width, m" },
    { name: "crossing_sight_m", label: "Cyclists’ sight, m" },
    { name: "pedestrians", label: "Crossed on foot", kind: "flag" },
    RAMP,
  ],
};

/** @type {Record<string, string>} */
export const TREATMENTS = {
  signs: "Warning signs",
  markings: "Road markings",
  protection: "Protected zone",
  motor_stop: "Stop for traffic",
  all_way_stop: "Four-way stop",
  signals: "Signals",
  warned_signals: "Signals with warning",
  cycle_signals: "Cycle phase",
  bridge: "Bridge or tunnel",
};

/**
 * @param {string[]} without
 * @returns {Group}
 */
function onTheGround(...without) {
  const asked = Object.entries(TREATMENTS).filter(([name]) => !without.includes(name));
  return { legend: "What is there", fields: asked.map(([name, label]) => ({ name, label, kind: YES_OR_NO })) };
}

/** @type {Record<Grid, {label: string, groups: Group[]}>} */
export const GRIDS = {
  stretch: {
    label: "Stretch",
    groups: [
      {
        legend: "The road",
        fields: [
          ...ROAD,
          { name: "entrances_per_km", label: "Entrances per km" },
          { name: "junctions_per_km", label: "Junctions per km" },
          { name: "trucks_per_day", label: "Lorries a day" },
          { name: "grade_pct", label: "Grade, %" },
          { name: "curb_lane_m", label: "Kerb lane, m" },
          { name: "parking", label: "Parking", kind: YES_OR_NO },
          { name: "rural", label: "Rural", kind: "flag" },
          RAMP,
        ],
      },
      {
        legend: "What is there",
        fields: [
          FACILITY,
          { name: "width_m", label: "Its width, m" },
          { name: "cyclists_per_day", label: "Cyclists a day" },
          { name: "contraflow", label: "Contraflow", kind: "flag" },
          { name: "pedestrians", label: "Shared with walkers", kind: "flag" },
        ],
      },
    ],
  },
  junction: {
    label: "Junction",
    groups: [
      {
        legend: "The cycle route",
        fields: [
          FACILITY,
          {
            name: "turn",
            label: "Goes",
            kind: [[undefined, "Unknown"], ["left", "Left"], ["straight", "Straight on"], ["right", "Right"]],
          },
          {
            name: "geometry",
            label: "Layout",
            kind: [
              [undefined, "Unknown"],
              ["right_angle", "Right angle"],
              ["turn_lane", "Turning lane"],
              ["slip_lane", "Slip lane"],
              ["skewed", "Skewed or offset"],
            ],
          },
        ],
      },
      ROAD_CROSSED,
      onTheGround("warned_signals"),
    ],
  },
  crossing: { label: "Path crossing", groups: [ROAD_CROSSED, onTheGround("all_way_stop", "cycle_signals")] },
};
