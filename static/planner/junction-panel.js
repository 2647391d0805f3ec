/** A junction's movements, listed by approach with how each cost comes about, and drawn on the map. */
import { el, fill } from "../shared/dom.js";
import { number, traffic } from "../shared/words.js";
import { JUNCTION_FEATURES, junctionForm } from "./edit-forms.js";
import { costColour } from "./junction-arrows.js";
import { button, choice, compass, dot, inWords, row } from "./parts.js";

/** @import { Arm, Junction, Movement } from "./types.js" */

const RIDDEN = "ridden";
const ALL = "all";
/** @type {Record<string, string>} */
const KINDS = {
  quiet: "Quiet junction",
  unsignalled: "No signals",
  signals: "Signals",
  mini_roundabout: "Mini-roundabout",
  roundabout: "Entering a roundabout",
  u_turn: "U-turn",
};
/** @type {Record<string, string>} */
const FACTORS = {
  ...JUNCTION_FEATURES,
  turn_lane_conflict: "Crossed by turning cars",
  several_lanes: "Several lanes",
  traffic: "Heavy traffic",
};

/** @param {Arm} arm */
function armName({ name, walk }) {
  return (name || (walk ? "a footway" : "an unnamed way")) + (name && walk ? ", on foot" : "");
}

/** @param {Arm} arm */
function approachName(arm) {
  return `From the ${compass(arm.heading + 180)}, ${armName(arm)}`;
}

/** @param {Movement} movement */
function workings(movement) {
  const { kind, base_m: base, traffic_m: added, factors } = movement;
  const sum = `${KINDS[kind]} ${number(base)} m${added ? ` + ${number(added)} m for traffic` : ""}`;
  const times = Object.entries(factors).map(([name, factor]) => ` × ${factor} ${FACTORS[name].toLowerCase()}`);
  const text = (added && times.length ? `(${sum})` : sum) + times.join("");
  return movement.traffic && kind !== "quiet" ? `${text}. ${traffic(movement)}.` : text;
}

/**
 * @param {Junction} junction
 * @param {import("./junction-arrows.js").Arrows} arrows
 * @param {{shown?: string}} memory Keeps the choice of approach while the junction is edited.
 * @param {import("./edit-forms.js").Apply} apply
 */
export function junctionPanel(junction, arrows, memory, apply) {
  const { approaches, exits, movements, banned } = junction;
  const isRidden = (/** @type {{approach: number, exit: number}} */ { approach, exit }) =>
    !approaches[approach].walk && !exits[exit].walk;
  /** @type {[string, string][]} */
  const options = [[ALL, "All movements"]];
  if (movements.some(isRidden) && !movements.every(isRidden)) options.unshift([RIDDEN, "All but those on foot"]);
  options.push(...approaches.map((arm) => /** @type {[string, string]} */ ([arm.street, approachName(arm)])));
  const filter = choice("Show", "approach", options);
  const select = /** @type {HTMLSelectElement} */ (filter.querySelector("select"));
  if (memory.shown && options.some(([value]) => value === memory.shown)) select.value = memory.shown;
  const content = el("div", { class: "stack" });

  function render() {
    const shown = (memory.shown = select.value);
    const isShown = (/** @type {{approach: number, exit: number}} */ one) =>
      shown === ALL || (shown === RIDDEN ? isRidden(one) : approaches[one.approach].street === shown);
    const rows = new Map(movements.filter(isShown).map((movement) => [movement, movementRow(movement, exits)]));
    const point = (/** @type {Movement | undefined} */ chosen) => {
      arrows.highlight(chosen);
      rows.forEach((line, movement) => line.classList.toggle("lit", movement === chosen));
      const line = chosen && rows.get(chosen);
      if (line && !line.matches(":hover")) line.scrollIntoView({ block: "nearest" });
    };
    rows.forEach((line, movement) => {
      line.addEventListener("mouseenter", () => point(movement));
      line.addEventListener("mouseleave", () => point(undefined));
    });
    const tables = approaches.map((arm, position) => {
      const legal = [...rows].filter(([{ approach }]) => approach === position).map(([, line]) => line);
      const bans = banned.filter(([approach, exit]) => approach === position && isShown({ approach, exit }));
      const illegal = bans.map(([, exit]) =>
        row(`To the ${compass(exits[exit].heading)}, ${armName(exits[exit])}`, ["Not allowed"], "muted"),
      );
      const body = el("tbody", {}, legal, illegal);
      return (
        body.rows.length > 0 && el("table", { class: "table movements" }, el("caption", {}, approachName(arm)), body)
      );
    });
    fill(content, tables, junctionForm(junction, shown === ALL || shown === RIDDEN ? undefined : shown, apply));
    arrows.show(junction, [...rows.keys()], point);
  }

  select.addEventListener("change", render);
  render();
  const toForm = button("Change it", () => /** @type {HTMLElement} */ (content.querySelector("form select")).focus());
  return [el("div", { class: "row" }, filter, toForm), content];
}

/**
 * @param {Movement} movement
 * @param {Arm[]} exits
 */
function movementRow(movement, exits) {
  const title = `${inWords(movement.turn)} into ${armName(exits[movement.exit])}`;
  const label = [dot(costColour(movement)), title, el("div", { class: "muted small" }, workings(movement))];
  return row(label, [`${number(movement.cost_m, movement.cost_m % 1 ? 1 : 0)} m`]);
}
