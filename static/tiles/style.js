// How the background looks. It is pale throughout, so that strong colours are left to routes.

export const LAND = "#f1efe9";
export const BUILDING_EDGE = "#d5d0c6";
export const BRIDGE_EDGE = "#9a968e";
const WATER = "#b9d5e3";
const PAVED = "#f8f7f4";

/** @type {Record<string, string>} */
export const AREAS = {
  grass: "#e3ebd5",
  forest: "#cddfc3",
  park: "#d6e7c9",
  water: WATER,
  square: PAVED,
  building: "#e2ded5",
};

/**
 * @typedef {object} LineStyle
 * @property {string} colour
 * @property {Record<number, number>} width In pixels, by zoom.
 * @property {string} [casing]
 * @property {number[]} [dash] In widths.
 * @property {string} [label] The style of its name.
 */

/** @type {Record<string, LineStyle>} */
export const LINES = {
  stream: { colour: WATER, width: { 14: 1, 19: 4 }, label: "water" },
  river: { colour: WATER, width: { 10: 1, 14: 3, 19: 14 }, label: "water" },
  ferry: { colour: "#8fb4ca", width: { 12: 0.8, 18: 1.5 }, dash: [5, 4], label: "water" },
  path: { colour: "#c9c1b3", width: { 16: 0.7, 19: 1.6 }, dash: [3, 2] },
  steps: { colour: "#c9c1b3", width: { 16: 2, 19: 6 }, dash: [0.3, 0.3] },
  farm_track: { colour: "#cbbfa9", width: { 14: 0.7, 19: 2.4 }, dash: [4, 2] },
  service: { colour: "#fff", casing: "#dcd8cf", width: { 15: 1.2, 17: 3.5, 19: 10 } },
  pedestrian: { colour: PAVED, casing: "#d9d5cc", width: { 14: 1.2, 16: 3.5, 17: 6, 19: 16 } },
  cycleway: { colour: "#a5c4bd", width: { 14: 0.8, 17: 1.6, 19: 3.5 } },
  minor: { colour: "#fff", casing: "#cac4b8", width: { 11: 0.5, 13: 1, 14: 2, 15: 3.5, 17: 9, 19: 24 } },
  tertiary: { colour: "#fff", casing: "#bcb5a7", width: { 11: 0.7, 13: 2, 15: 5, 17: 11, 19: 28 } },
  secondary: { colour: "#fffbea", casing: "#c2b592", width: { 9: 0.6, 12: 1.8, 15: 6, 17: 13, 19: 30 } },
  primary: { colour: "#fdf2d2", casing: "#c4ae7c", width: { 8: 0.7, 12: 2.4, 15: 7, 17: 14, 19: 32 } },
  motorway: { colour: "#f3e0c6", casing: "#c2a37a", width: { 8: 1, 12: 2.4, 15: 6, 17: 13, 19: 30 } },
  tram: { colour: "#c4c1bd", width: { 15: 0.5, 19: 1.4 } },
  railway: { colour: "#bcb9b6", width: { 11: 0.6, 15: 1, 19: 2.6 } },
};

/**
 * @typedef {object} LabelStyle
 * @property {string} colour
 * @property {Record<number, number>} size
 * @property {string} [weight] What comes before the size in a CSS font.
 * @property {boolean} [dot] Marks the very spot.
 * @property {boolean} [minor] Gives way to street names.
 */

/** @type {Record<string, LabelStyle>} */
export const LABELS = {
  city: { colour: "#3d4247", size: { 8: 14, 13: 19 }, weight: "600" },
  town: { colour: "#474c52", size: { 10: 12, 14: 16 }, weight: "600" },
  district: { colour: "#666b78", size: { 12: 11, 16: 14 }, weight: "600" },
  station: { colour: "#4f6382", size: { 14: 10.5, 18: 12.5 }, dot: true },
  landmark: { colour: "#756a5e", size: { 16: 10.5, 19: 12 }, dot: true, minor: true },
  water: { colour: "#46708a", size: { 12: 11, 18: 13 }, weight: "italic" },
  park: { colour: "#52724a", size: { 13: 10.5, 18: 12.5 }, weight: "italic" },
  street: { colour: "#54575b", size: { 14: 10, 16: 11, 19: 13.5 } },
  number: { colour: "#857f75", size: { 18: 9.5, 19: 11 }, minor: true },
};
