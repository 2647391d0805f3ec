/** On a narrow screen the panel is a sheet over the foot of the map, at one of three heights. */
import { byId } from "../shared/dom.js";

const HEIGHTS = /** @type {const} */ (["low", "half", "full"]);
const DRAG_PX = 6;
const narrow = matchMedia("(max-width: 719px)");

/** @typedef {typeof HEIGHTS[number]} Height */

export function isSheet() {
  return narrow.matches;
}

/** @param {Height} height */
export function setSheet(height) {
  document.body.dataset.sheet = height;
  byId("handle").setAttribute("aria-expanded", String(height === "full"));
}

/** Leaves some of the map in sight. */
export function uncoverMap() {
  if (document.body.dataset.sheet === "full") setSheet("half");
}

/**
 * Scrolls the panel alone: `scrollIntoView` would move a host page too.
 * @param {HTMLElement} element
 */
export function reveal(element) {
  if (document.body.dataset.sheet === "low") setSheet("half");
  const scroller = byId("scroller");
  const [box, frame] = [element.getBoundingClientRect(), scroller.getBoundingClientRect()];
  scroller.scrollTop += Math.min(box.top - frame.top, Math.max(box.bottom - frame.bottom, 0));
}

/** @param {HTMLElement} element */
export function scrollTo(element) {
  const scroller = byId("scroller");
  scroller.scrollTop += element.getBoundingClientRect().top - scroller.getBoundingClientRect().top - 4;
}

export function setUpSheet() {
  const [handle, panel] = [byId("handle"), byId("panel")];
  /** @type {{y: number, height: number} | null} */
  let grip = null;
  let dragged = false;
  setSheet("half");

  handle.addEventListener("pointerdown", (event) => {
    grip = { y: event.clientY, height: panel.offsetHeight };
    dragged = false;
    handle.setPointerCapture(event.pointerId);
  });
  handle.addEventListener("pointermove", (event) => {
    if (!grip || !(dragged ||= Math.abs(event.clientY - grip.y) > DRAG_PX)) return;
    panel.style.height = `${grip.height + grip.y - event.clientY}px`;
  });
  handle.addEventListener("lostpointercapture", () => {
    if (grip && dragged) moveTo(settled(grip.height, panel.offsetHeight));
    panel.style.height = "";
    grip = null;
  });
  handle.addEventListener("click", (event) => {
    if (dragged && event.detail) return;
    // Round and round, so that every height can be had without dragging.
    moveTo(HEIGHTS[(level() + 1) % HEIGHTS.length]);
  });
  byId("map").addEventListener("focusin", uncoverMap);
}

/** The fields were scrolled away only to make room for the routes, so they return with the room. @param {Height} height */
function moveTo(height) {
  const scroller = byId("scroller");
  setSheet(height);
  if (height === "full" && scroller.scrollTop <= byId("answer").offsetTop) scroller.scrollTop = 0;
}

function level() {
  return HEIGHTS.findIndex((height) => height === document.body.dataset.sheet);
}

/**
 * A short pull moves one height, and a long one goes all the way.
 * @param {number} before
 * @param {number} after
 */
function settled(before, after) {
  const levels = Math.sign(after - before) * (Math.abs(after - before) > 0.6 * innerHeight ? 2 : 1);
  return HEIGHTS[Math.max(0, Math.min(HEIGHTS.length - 1, level() + levels))];
}
