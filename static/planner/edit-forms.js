/** The forms that turn a selection into edits. */
import { el } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { choice, report } from "./parts.js";

/** @import { Edit, Junction, LatLon, Selected } from "./types.js" */
/** @typedef {(edits: Edit[]) => unknown} Apply */

/** @type {[string, string]} */
const KEEP = ["", "No change"];
const FACILITIES = [
  "track",
  "lane",
  "bus_lane",
  "contraflow",
  "living_street",
  "pedestrian_zone",
  "shared_pavement",
  "none",
];

/** @type {Record<string, string>} */
export const JUNCTION_FEATURES = {
  signals: "Signals",
  bike_box: "Bike box",
  approach_lane: "Approach lane",
  two_stage: "Two-stage turn",
  turn_on_red: "Turn on red",
  red_paint: "Red paint",
};

/** @param {string[]} names */
function facilityOptions(names) {
  return names.map((name) => /** @type {[string, string]} */ ([name, t(`facility.${name}`)]));
}

/**
 * @param {string} title
 * @param {HTMLElement[]} fields
 * @param {(values: Record<string, string>) => Edit[]} editsFor
 * @param {Apply} apply
 * @param {string} [note]
 */
function form(title, fields, editsFor, apply, note) {
  const element = el(
    "form",
    { class: "stack card", "aria-label": title },
    el("h3", {}, title),
    el("div", { class: "pair" }, fields),
    note && el("p", { class: "muted small" }, note),
    el("button", { class: "button primary", id: "apply" }, "Add to scenario"),
  );
  let isApplying = false; // a double click adds one link, not two
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (isApplying) return;
    const values = /** @type {Record<string, string>} */ (Object.fromEntries(new FormData(element)));
    const edits = editsFor(values).filter((edit) => Object.keys(edit.set ?? {}).length);
    if (!edits.length) return report("That would change nothing here. Choose another change.");
    isApplying = true;
    await apply(edits);
    isApplying = false;
  });
  return element;
}

/**
 * @param {string} label
 * @param {string} name
 * @param {number} min
 * @param {number} max
 */
function amount(label, name, min, max) {
  const input = el("input", { class: "input", type: "number", name, min, max, step: "any", placeholder: "No change" });
  return el("label", { class: "field" }, label, input);
}

/**
 * @param {Selected[]} streets
 * @param {{many: boolean, directions: string[]}} about `directions` names forward and back, if they can be told apart.
 * @param {Apply} apply
 */
export function streetForm(streets, { many, directions }, apply) {
  const fields = [
    choice("Facility", "facility", [KEEP, ...facilityOptions(FACILITIES)]),
    choice("Access", "closed", [KEEP, ["true", "Closed"], ["false", "Open"]]),
    amount(many ? "Lower the limit to (km/h)" : "Speed limit (km/h)", "speed_kmh", 1, 200),
    many ? amount("Cut traffic by (%)", "cut", 0, 100) : amount("Vehicles a day", "traffic", 0, 1_000_000),
  ];
  if (directions.length === 2) {
    fields.push(
      choice("Direction", "direction", [
        ["", "Both"],
        ["true", directions[0]],
        ["false", directions[1]],
      ]),
    );
  }
  const hasRoads = streets.some((street) => street.speed_kmh !== null);

  /**
   * @param {Selected} street
   * @param {Record<string, string>} values
   */
  function changes(street, { facility, closed, speed_kmh: speed, traffic, cut, direction }) {
    /** @type {Record<string, unknown>} */
    const set = {};
    // Traffic is that of both directions together, so it changes in both.
    if (traffic) set.traffic = Number(traffic);
    if (Number(cut) && street.traffic) set.traffic = Math.round(street.traffic * (1 - Number(cut) / 100));
    if (direction && direction !== String(street.forward)) return set;
    if (closed) set.closed = closed === "true";
    if (speed && (!many || Number(speed) < (street.speed_kmh ?? 0))) set.speed_kmh = Number(speed);
    const isRoad = street.speed_kmh !== null || !hasRoads;
    // A facility against a one-way street would open it to riders, which has to be asked for.
    const isMeant = street.ridden || facility === "contraflow" || direction || streets.every((one) => !one.ridden);
    const isLoss = street.facility === "track" && facility !== "none";
    const isWithFlow = facility === "contraflow" && street.ridden && !direction;
    if (facility && isMeant && !isWithFlow && (!many || (isRoad && !isLoss))) set.facility = facility;
    return set;
  }

  const editsFor = (/** @type {Record<string, string>} */ values) =>
    streets.map((street) => ({ street: street.street, set: changes(street, values) }));
  const note =
    many && hasRoads ? "A facility goes on the roads with cars, and leaves cycle tracks as they are." : undefined;
  return form("What if…", fields, editsFor, apply, note);
}

/**
 * @param {Junction} junction
 * @param {string | undefined} from The one approach to change.
 * @param {Apply} apply
 */
export function junctionForm({ junction, approaches, movements }, from, apply) {
  const fields = Object.entries(JUNCTION_FEATURES).map(([name, label]) =>
    choice(label, name, [KEEP, ["true", "Add"], ["false", "Remove"]]),
  );
  const concerned = movements.filter(({ approach }) => !from || approaches[approach].street === from);
  const hasSignals = concerned.some(({ kind }) => kind === "signals");
  const editsFor = (/** @type {Record<string, string>} */ values) => {
    const given = Object.entries(values).filter(([, value]) => value);
    const set = Object.fromEntries(given.map(([name, value]) => [name, value === "true"]));
    const needsSignals = !hasSignals && Object.values(set).includes(true);
    return [{ junction, from, set: { ...(needsSignals && { signals: true }), ...set } }];
  };
  const note = hasSignals ? undefined : "There are no signals here. Adding any of the rest adds signals too.";
  return form(from ? "What if, on this approach…" : "What if…", fields, editsFor, apply, note);
}

/**
 * @param {() => LatLon[]} points
 * @param {Apply} apply
 */
export function linkForm(points, apply) {
  const fields = [
    choice("Facility", "facility", facilityOptions(["track", "shared_pavement", "pedestrian_zone"])),
    choice("Direction", "oneway", [
      ["", "Both"],
      ["true", "As drawn only"],
    ]),
    el("label", { class: "field" }, "Name", el("input", { class: "input", name: "name", maxlength: 200 })),
  ];
  const editsFor = (/** @type {Record<string, string>} */ { facility, name, oneway }) => [
    { link: points(), set: { facility, ...(name && { name }), ...(oneway && { oneway: true }) } },
  ];
  return form("New link", fields, editsFor, apply);
}
