/** Shows the reply of /api/v1/audit/…. */
import { el } from "../../shared/dom.js";

/**
 * @typedef {{text: string, basis: string, section: string | null}} Limit
 * @typedef {{number: number, description: string, possible: boolean, exceeded: Limit[]}} Situation
 * @typedef {object} Audit
 * @property {string} verdict
 * @property {string} summary
 * @property {string[]} faults
 * @property {string[]} missing
 * @property {string[]} check_on_site
 * @property {Limit[]} rests_on
 * @property {Situation[]} situations
 * @property {Record<"stopping_m" | "cyclist_crossing_m" | "pedestrian_crossing_m", number | null>} sight
 * @property {string[]} notes
 */

/** @param {Audit} audit */
export function verdict(audit) {
  return el("p", { class: `notice audit-verdict ${audit.verdict}` }, audit.summary);
}

/** @param {Audit} audit */
export function findings(audit) {
  const { stopping_m: stop, cyclist_crossing_m: ride, pedestrian_crossing_m: walk } = audit.sight;
  const sight = [
    stop && `${stop} m for a driver to stop`,
    ride && `${ride} m for a cyclist to cross`,
    walk && `${walk} m to cross on foot`,
  ];
  const assumed = audit.rests_on.filter(({ basis }) => basis === "assumed").length;
  return [
    list("Why not", audit.faults),
    list("Missing", audit.missing),
    list("Check on site", audit.check_on_site),
    list("Sight distances needed", sight.flatMap((line) => line || [])),
    list("Notes", audit.notes),
    folded("Every situation", audit.situations.map(situationText)),
    folded(`Limits that it rests on (${assumed} of ${audit.rests_on.length} assumed)`, audit.rests_on.map(limitText)),
  ];
}

/** @param {Limit} limit */
function limitText({ text, section }) {
  return `${text} (${section ? `stated, ${section}` : "assumed"})`;
}

/** @param {Situation} situation */
function situationText({ number, description, possible, exceeded }) {
  return `${number}: ${description}. ${possible ? "Possible" : `Struck out: needs ${exceeded.map(limitText).join("; ")}`}.`;
}

/** @param {string[]} lines */
function items(lines) {
  return el("ul", {}, lines.map((line) => el("li", {}, line)));
}

/**
 * @param {string} title
 * @param {string[]} lines
 */
function list(title, lines) {
  return lines.length > 0 && el("div", {}, el("strong", {}, title), items(lines));
}

/**
 * @param {string} title
 * @param {string[]} lines
 */
function folded(title, lines) {
  return lines.length > 0 && el("details", {}, el("summary", {}, title), items(lines));
}
