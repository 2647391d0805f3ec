/** What to watch for on a route: hard junctions, steep climbs, walking, steps and ferries. */
import { el, icon } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { junctionDetails } from "./details.js";

const JUNCTION = "warning";
/** The room that a sign needs on the screen. */
const [JUNCTION_ROOM_PX, STRETCH_ROOM_PX] = [26, 64];

/** @typedef {import("./course.js").Course} Course */

/** In the order ridden. @param {Course} course */
export function hazards({ route, metres }) {
  const junctions = route.junctions
    .filter(({ hard }) => hard)
    .map((junction) => {
      const { start } = route.segments[junction.segment];
      const describe = () => junctionDetails(junction, route);
      return {
        kind: JUNCTION,
        title: t("junction.hard"),
        span: { start, end: start },
        weight: junction.cost_m,
        describe,
      };
    });
  const stretches = (route.explanation?.warnings ?? []).map(({ kind, text, start, end }) => {
    const street = route.segments.find((segment) => segment.name && segment.start >= start && segment.end <= end)?.name;
    const describe = () => el("span", { class: "details" }, text, el("span", { class: "muted small" }, street));
    return {
      kind,
      title: text,
      span: { start, end },
      weight: metres[end] - metres[start],
      describe,
    };
  });
  return [...junctions, ...stretches].sort((a, b) => a.span.start - b.span.start);
}

/** @param {string} kind */
export function hazardSign(kind) {
  return el("span", { class: `hazard ${kind}` }, icon(kind));
}

/**
 * Where signs would crowd, they shrink to dots, and a climb's waits for a closer zoom.
 * The keyboard reaches them all through the panel's list.
 * @param {L.Map} map
 * @param {Course} course
 */
export function hazardMarkers(map, course) {
  const rank = (/** @type {string} */ kind) => (kind === JUNCTION ? 0 : kind === "steep" ? 2 : 1);
  const signs = hazards(course)
    .sort((a, b) => rank(a.kind) - rank(b.kind) || b.weight - a.weight)
    .map(({ kind, title, span, describe }) => {
      const middle = course.at((course.metres[span.start] + course.metres[span.end]) / 2).position;
      const className = `map-hazard map-${kind === JUNCTION ? "junction" : "stretch"}`;
      const marker = L.marker(middle, {
        icon: L.divIcon({ html: hazardSign(kind), className, iconSize: [28, 28] }),
        title,
        keyboard: false,
      });
      marker.bindPopup(describe);
      return { marker, room: kind === "steep" ? STRETCH_ROOM_PX : JUNCTION_ROOM_PX };
    });

  function thinOut() {
    const ends = [course.points[0], course.points[course.points.length - 1]].map((end) => map.project(end));
    /** @type {L.Point[]} */
    const taken = [];
    for (const { marker, room } of signs) {
      const spot = map.project(marker.getLatLng());
      const crowded =
        taken.some((other) => other.distanceTo(spot) < room) ||
        ends.some((end) => end.distanceTo(spot) < JUNCTION_ROOM_PX);
      marker
        .setZIndexOffset(crowded ? 300 : 600)
        .getElement()
        ?.classList.toggle("crowded", crowded);
      if (!crowded) taken.push(spot);
    }
  }

  return L.layerGroup(signs.map(({ marker }) => marker))
    .on("add", () => {
      thinOut();
      map.on("zoomend", thinOut);
    })
    .on("remove", () => map.off("zoomend", thinOut));
}
