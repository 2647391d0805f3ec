/** The elevation profile, tied to the map in both directions. */
import { el, fill, svg } from "../shared/dom.js";
import { strip } from "../shared/quality.js";
import { distance, number, t } from "../shared/words.js";
import { slopeText } from "./details.js";

const [WIDTH, HEIGHT] = [1000, 100];
/** A smaller range would make hills of a level ride. */
const LEAST_RANGE_M = 40;
const KEY_STEPS = 50;

/**
 * @typedef {import("./course.js").Course} Course
 * @typedef {import("./course.js").Spot} Spot
 */

export class Elevation {
  /** @type {(metres: number | null) => void} Puts the cursor that far along. */
  mark = () => {};

  /**
   * @param {HTMLElement} element
   * @param {(spot: Spot | null) => void} point Called as the rider moves along the profile.
   */
  constructor(element, point) {
    this.element = element;
    this.point = point;
  }

  /**
   * @param {Course} course
   * @param {import("./colouring.js").Colouring} colouring
   */
  show(course, colouring) {
    const { elevation, distance_m: length, ascent_m: ascent, descent_m: descent } = course.route;
    this.mark = () => {};
    if (!elevation || elevation.length < 2 || !length) {
      return void fill(
        this.element,
        length > 0 && ascent === null && el("p", { class: "notice small" }, t("elevation.unknown")),
      );
    }
    const heights = elevation.map(([, height]) => height);
    const [low, high] = [heights.reduce((a, b) => Math.min(a, b)), heights.reduce((a, b) => Math.max(a, b))];
    const x = (/** @type {number} */ metres) => (WIDTH * metres) / length;
    const y = (/** @type {number} */ height) =>
      HEIGHT * (0.88 - (0.8 * (height - low)) / Math.max(high - low, LEAST_RANGE_M));
    const line = elevation.map(([metres, height]) => `${x(metres).toFixed(1)},${y(height).toFixed(1)}`).join(" ");
    const gaps = course.runs(({ grade }) => String(grade === null)).filter(({ name }) => name === "true");
    const chart = svg(
      "svg",
      { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": "true" },
      svg("polygon", {
        points: `${x(elevation[0][0])},${HEIGHT} ${line} ${x(elevation[elevation.length - 1][0])},${HEIGHT}`,
      }),
      svg("polyline", { points: line }),
      gaps.map((gap) => svg("rect", { x: x(course.metres[gap.start]), width: x(gap.length_m), height: HEIGHT })),
    );
    const colours = course
      .runs(colouring.classOf)
      .map(
        (run) =>
          /** @type {[import("../shared/quality.js").Look, number]} */ ([
            colouring.looks[run.name],
            run.length_m / length,
          ]),
      );
    const cursor = el("div", { class: "cursor", hidden: true });
    const slider = this.#slider(course, chart, strip(colours, "profile-strip"), cursor);
    const summary = t("elevation.summary", {
      up: number(ascent ?? 0),
      down: number(descent ?? 0),
      low: number(low),
      high: number(high),
    });
    const caption = el("p", { class: "muted small" }, summary);
    const unknown = gaps.reduce((sum, gap) => sum + gap.length_m, 0);
    fill(
      this.element,
      slider,
      caption,
      unknown >= 20 && el("p", { class: "muted small" }, t("elevation.partly", { distance: distance(unknown) })),
    );

    this.mark = (metres) => {
      cursor.hidden = metres === null;
      caption.textContent = metres === null ? summary : reading(course, metres);
      if (metres === null) return;
      cursor.style.left = `${(100 * metres) / length}%`;
      slider.setAttribute("aria-valuenow", metres.toFixed(0));
      slider.setAttribute("aria-valuetext", caption.textContent);
    };
  }

  /**
   * @param {Course} course
   * @param {...Element} children
   */
  #slider(course, ...children) {
    const length = course.route.distance_m;
    const range = { "aria-valuemin": 0, "aria-valuemax": length.toFixed(0), "aria-valuenow": 0 };
    const slider = el(
      "div",
      { class: "profile", role: "slider", tabindex: 0, "aria-label": t("elevation"), ...range },
      children,
    );
    const go = (/** @type {number} */ metres) => this.point(course.at(Math.max(0, Math.min(length, metres))));
    const follow = (/** @type {PointerEvent} */ event) => {
      const box = slider.getBoundingClientRect();
      go((length * (event.clientX - box.left)) / box.width);
    };
    slider.addEventListener("pointerdown", follow);
    slider.addEventListener("pointermove", follow);
    slider.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.point(null));
    slider.addEventListener("blur", () => this.point(null));
    slider.addEventListener("keydown", (event) => {
      const steps = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, End: KEY_STEPS, Home: -KEY_STEPS }[
        event.key
      ];
      if (!steps) return;
      event.preventDefault();
      go(Number(slider.getAttribute("aria-valuenow")) + Math.ceil(length / KEY_STEPS) * steps);
    });
    return slider;
  }
}

/**
 * @param {Course} course
 * @param {number} metres
 */
function reading(course, metres) {
  const [{ grade }, elevation] = [course.at(metres).segment, course.route.elevation ?? []];
  const after = Math.max(1, elevation.findLastIndex(([along]) => along < metres) + 1);
  const [[x0, h0], [x1, h1]] = [elevation[after - 1], elevation[after] ?? elevation[after - 1]];
  const height = h0 + ((h1 - h0) * (metres - x0)) / (x1 - x0 || Infinity);
  const facts = [
    distance(metres),
    grade !== null && t("elevation.height", { metres: number(height) }),
    slopeText(grade),
  ];
  return facts.filter(Boolean).join(" · ");
}
