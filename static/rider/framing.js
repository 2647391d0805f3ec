/** Moves the map to what the rider should see. */
import { MOVES } from "../shared/map.js";

const CLOSEST_ZOOM = 17;

/**
 * @param {L.Map} map
 * @param {L.LatLngBounds} bounds
 * @param {import("./store.js").View} view
 * @param {boolean} [animate]
 */
export function frame(map, bounds, view, animate = false) {
  map.invalidateSize({ animate: false });
  if (view === "keep" || !bounds.isValid() || (view === "reveal" && map.getBounds().contains(bounds))) return;
  const { x, y } = map.getSize();
  const margin = Math.min(x, y) < 480 ? 24 : 56;
  const credits = map.attributionControl.getContainer()?.offsetHeight ?? 0;
  // Clear of the title above, the buttons on the right, and the credits or the legend below.
  const padding = { paddingTopLeft: L.point(margin, 68), paddingBottomRight: L.point(68, margin + credits + 8) };
  map.fitBounds(bounds, { ...padding, maxZoom: CLOSEST_ZOOM, animate: animate && MOVES });
}
