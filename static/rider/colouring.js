/** The two ways to colour a route. */
import { QUALITIES } from "../shared/quality.js";
import { t } from "../shared/words.js";

/**
 * @typedef {import("../shared/quality.js").Look} Look
 * @typedef {import("./course.js").Segment} Segment
 * @typedef {{looks: Record<string, Look>, classOf: (segment: Segment) => string, label: (name: string) => string}} Colouring
 */

/** @type {Record<string, Look>} */
const SLOPES = {
  down: { colour: "#1f7f78" },
  level: { colour: "#b5e2c8" },
  gentle: { colour: "#d9c2f0", marks: { colour: "#4a1d78", dash: "2 12" } },
  steep: { colour: "#9460cc", marks: { colour: "#fff", dash: "7 7" } },
  very_steep: { colour: "#4a1d78", marks: { colour: "#fff", dash: "2 3" } },
  unknown: { colour: "#c4cbcf", marks: { colour: "#53636c", dash: "12 3" } },
};

/** @param {Segment} segment */
function slopeClass({ grade }) {
  if (grade === null) return "unknown";
  if (grade <= -0.03) return "down";
  return grade < 0.03 ? "level" : grade < 0.06 ? "gentle" : grade < 0.1 ? "steep" : "very_steep";
}

/** @type {Record<"quality" | "slope", Colouring>} */
export const COLOURINGS = {
  quality: { looks: QUALITIES, classOf: ({ quality }) => quality, label: (name) => t(`quality.${name}`) },
  slope: { looks: SLOPES, classOf: slopeClass, label: (name) => t(`slope.${name}`) },
};

/**
 * The classes that a route has, in the colouring's order.
 * @param {import("./course.js").Route} route
 * @param {Colouring} colouring
 */
export function lengthsByClass({ segments }, { looks, classOf }) {
  const metresOf = (/** @type {string} */ name) =>
    segments.reduce((sum, segment) => sum + (classOf(segment) === name ? segment.length_m : 0), 0);
  return Object.entries(looks)
    .map(([name, look]) => ({ name, look, metres: metresOf(name) }))
    .filter(({ metres }) => metres >= 0.5);
}
