// Places names so that none overlaps another, also across the edges of tiles, and none moves as the map pans.

import { atZoom, TILE_PX } from "./canvas-tiles.js";
import { LABELS } from "./style.js";

/** @typedef {import("./canvas-tiles.js").Pixel} Pixel */
/**
 * Positions are pixels of the whole map.
 * @typedef {object} Label
 * @property {string} text
 * @property {string[]} rows
 * @property {string} style
 * @property {number} x
 * @property {number} y
 * @property {number} angle
 * @property {L.Bounds[]} boxes
 * @property {L.Bounds} bounds
 */
/** @typedef {{ context: CanvasRenderingContext2D, zoom: number, corner: L.Point, bounds: L.Bounds }} Sheet */

const SAME_NAME_APART_PX = 260;
const WRAP_OVER_PX = 110;
const STRAIGHT_WITHIN_PX = 3.5;
const TRY_EVERY_PX = 16;

export class Labeller {
  /** @type {Map<HTMLElement, Sheet>} */
  #sheets = new Map();
  /** @type {Map<number, Label[]>} */
  #placed = new Map();

  /**
   * Takes on a freshly drawn tile, and continues on it the names that its neighbours began.
   * @param {CanvasRenderingContext2D} context
   * @param {L.Coords} coords
   */
  add(context, coords) {
    const corner = L.point(coords.x * TILE_PX, coords.y * TILE_PX);
    const sheet = { context, zoom: coords.z, corner, bounds: L.bounds(corner, corner.add([TILE_PX, TILE_PX])) };
    this.#sheets.set(context.canvas, sheet);
    for (const label of this.#at(sheet.zoom)) paint(sheet, label);
    return sheet;
  }

  /** @param {HTMLElement} canvas */
  remove(canvas) {
    const zoom = this.#sheets.get(canvas)?.zoom;
    if (zoom === undefined) return;
    this.#sheets.delete(canvas);
    const left = this.#sheetsAt(zoom);
    const isShown = (/** @type {Label} */ label) => left.some((sheet) => sheet.bounds.intersects(label.bounds));
    this.#placed.set(zoom, this.#at(zoom).filter(isShown));
  }

  /**
   * @param {Sheet} sheet
   * @param {string} style
   * @param {string} text
   * @param {Pixel} point
   */
  atPoint(sheet, style, text, [x, y]) {
    const size = setFont(sheet, style);
    const rows = sheet.context.measureText(text).width > WRAP_OVER_PX ? inTwo(text) : [text];
    const half = Math.max(...rows.map((row) => sheet.context.measureText(row).width)) / 2 + 5;
    const at = sheet.corner.add([x, y]);
    const height = rows.length * size * 1.15;
    const top = LABELS[style].dot ? -5 : -height / 2 - 3;
    const boxes = [L.bounds(at.add([-half, top]), at.add([half, top + height + (LABELS[style].dot ? 12 : 6)]))];
    this.#place(sheet, { text, rows, style, x: at.x, y: at.y, angle: 0, boxes, bounds: boxes[0] });
  }

  /**
   * Writes along straight stretches only, since turning letters one by one would break joined scripts.
   * @param {Sheet} sheet
   * @param {string} style
   * @param {string} text
   * @param {Pixel[]} line
   */
  alongLine(sheet, style, text, line) {
    const along = [0];
    for (let i = 1; i < line.length; i++) along.push(along[i - 1] + distance(line[i - 1], line[i]));
    const length = along[line.length - 1];
    if (length < 4 * text.length) return;
    const size = setFont(sheet, style);
    const width = sheet.context.measureText(text).width;
    // From the middle outwards.
    for (let step = 0; step * TRY_EVERY_PX <= length - width; step++) {
      const start = (length - width) / 2 + (step % 2 ? -1 : 1) * Math.ceil(step / 2) * TRY_EVERY_PX;
      const [from, to] = [pointAt(line, along, start), pointAt(line, along, start + width)];
      const between = line.filter((_, i) => along[i] > start && along[i] < start + width);
      const bend = (/** @type {Pixel} */ point) =>
        L.LineUtil.pointToSegmentDistance(L.point(point), L.point(from), L.point(to));
      if (distance(from, to) < 0.95 * width || between.some((point) => bend(point) > STRAIGHT_WITHIN_PX)) continue;
      const [left, right] = (from[0] <= to[0] ? [from, to] : [to, from]).map((end) => sheet.corner.add(end));
      const span = right.subtract(left);
      const count = Math.ceil(width / size);
      const reach = L.point(size * 0.7, size * 0.7);
      const boxes = Array.from({ length: count + 1 }, (_, i) => {
        const centre = left.add(span.multiplyBy(i / count));
        return L.bounds(centre.subtract(reach), centre.add(reach));
      });
      const bounds = L.bounds([]).extend(boxes[0]).extend(boxes[count]);
      const { x, y } = bounds.getCenter();
      this.#place(sheet, { text, rows: [text], style, x, y, angle: Math.atan2(span.y, span.x), boxes, bounds });
    }
  }

  /**
   * @param {Sheet} sheet
   * @param {Label} label
   */
  #place({ zoom }, label) {
    const apart = label.style === "number" ? 30 : SAME_NAME_APART_PX;
    const placed = this.#at(zoom);
    const clashes = (/** @type {Label} */ other) =>
      (other.text === label.text && Math.hypot(other.x - label.x, other.y - label.y) < apart) ||
      (other.bounds.overlaps(label.bounds) && other.boxes.some((box) => label.boxes.some((own) => own.overlaps(box))));
    if (placed.some(clashes)) return;
    placed.push(label);
    for (const sheet of this.#sheetsAt(zoom)) paint(sheet, label);
  }

  /** @param {number} zoom */
  #at(zoom) {
    if (!this.#placed.has(zoom)) this.#placed.set(zoom, []);
    return /** @type {Label[]} */ (this.#placed.get(zoom));
  }

  /** @param {number} zoom */
  #sheetsAt(zoom) {
    return [...this.#sheets.values()].filter((sheet) => sheet.zoom === zoom);
  }
}

/**
 * @param {Sheet} sheet
 * @param {string} style
 */
function setFont({ context, zoom }, style) {
  const size = atZoom(LABELS[style].size, zoom);
  context.font = `${LABELS[style].weight ?? ""} ${size}px system-ui, sans-serif`;
  return size;
}

/**
 * @param {Sheet} sheet
 * @param {Label} label
 */
function paint(sheet, label) {
  if (!sheet.bounds.intersects(label.bounds)) return;
  const { context, corner } = sheet;
  const { colour, dot } = LABELS[label.style];
  context.save();
  const rowHeight = setFont(sheet, label.style) * 1.15;
  context.translate(label.x - corner.x, label.y - corner.y);
  context.rotate(label.angle);
  Object.assign(context, { textAlign: "center", textBaseline: "middle", fillStyle: colour });
  Object.assign(context, { strokeStyle: "#ffffffd0", lineWidth: label.style === "number" ? 1 : 2.8 });
  if (dot) {
    context.beginPath();
    context.arc(0, 0, label.style === "station" ? 3 : 2, 0, 2 * Math.PI);
    context.stroke();
    context.fill();
  }
  const top = dot ? 5 : (-label.rows.length * rowHeight) / 2;
  label.rows.forEach((row, i) => {
    context.strokeText(row, 0, top + (i + 0.5) * rowHeight);
    context.fillText(row, 0, top + (i + 0.5) * rowHeight);
  });
  context.restore();
}

/**
 * Breaks at the space nearest the middle.
 * @param {string} text
 */
function inTwo(text) {
  const offCentre = (/** @type {number} */ position) => Math.abs(position - text.length / 2);
  const spaces = [...text.matchAll(/ /g)].map((match) => match.index).sort((a, b) => offCentre(a) - offCentre(b));
  return spaces.length ? [text.slice(0, spaces[0]), text.slice(spaces[0] + 1)] : [text];
}

/**
 * @param {Pixel} from
 * @param {Pixel} to
 */
function distance(from, to) {
  return Math.hypot(to[0] - from[0], to[1] - from[1]);
}

/**
 * @param {Pixel[]} line
 * @param {number[]} along The distance to each vertex.
 * @param {number} position
 * @returns {Pixel}
 */
function pointAt(line, along, position) {
  let i = 1;
  while (i < line.length - 1 && along[i] < position) i++;
  const share = (position - along[i - 1]) / (along[i] - along[i - 1]);
  return [
    line[i - 1][0] + share * (line[i][0] - line[i - 1][0]),
    line[i - 1][1] + share * (line[i][1] - line[i - 1][1]),
  ];
}
