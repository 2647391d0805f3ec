/** A text field that suggests the region's addresses, streets and places as the rider types. */
import { Latest, Problem } from "../shared/api.js";
import { el, fill, icon } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { pointText } from "./link.js";

const TYPING_PAUSE_MS = 90;
const SUGGESTIONS = 6;
/** @type {WeakMap<Place, string>} So that a place keeps its name when it moves to another field. */
const namesFound = new WeakMap();

/**
 * @typedef {import("./link.js").Place} Place
 * @typedef {{label: string, lat: number, lon: number, kind: string, detail: string}} Result
 */

export class PlaceField {
  #search = new Latest();
  #naming = new Latest();
  #timer = 0;
  /** @type {Result[] | null} Null until the answer to the present text has come. */
  #results = null;
  #active = -1;
  #edited = false;
  /** @type {Place | null} */
  #place = null;
  #name = "";

  /**
   * @param {HTMLInputElement} input
   * @param {(place: Place | null) => void} choose Null when the rider empties the field.
   */
  constructor(input, choose) {
    this.input = input;
    this.choose = choose;
    this.list = el("ul", {
      id: `${input.id}-list`,
      class: "plain-list",
      role: "listbox",
      "aria-label": t("search.suggestions"),
    });
    this.note = el("p", { role: "status" });
    const popup = el("div", { class: "suggestions" }, this.list, this.note);
    // Keeps the focus in the field while a suggestion is pressed.
    popup.addEventListener("mousedown", (event) => event.preventDefault());
    input.after(popup);
    const roles = { role: "combobox", "aria-autocomplete": "list", "aria-controls": this.list.id };
    const plain = {
      autocomplete: "off",
      autocorrect: "off",
      spellcheck: "false",
      enterkeyhint: "search",
      maxlength: "200",
    };
    for (const [name, value] of Object.entries({ ...roles, ...plain })) input.setAttribute(name, value);
    input.addEventListener("input", () => this.#typed());
    input.addEventListener("keydown", (event) => this.#pressed(event));
    input.addEventListener("focus", () => this.#edited || input.select());
    // A rider who switches to another window, perhaps to look up the address, has not left the field.
    input.addEventListener("blur", () => this.#edited && input !== document.activeElement && this.#commit());
    this.#close();
  }

  /** Shows a place by its name, which is looked up if it has none. @param {Place | null} place */
  async show(place) {
    if (place === this.#place) return;
    this.#place = place;
    this.#naming.cancel();
    const known = place && (place.name ?? namesFound.get(place));
    this.#name = place ? (known ?? `${place.lat.toFixed(5)}, ${place.lon.toFixed(5)}`) : "";
    this.#restore();
    if (!place || known) return;
    // The coordinates will do if no name comes.
    const named = await this.#naming.request("api/v1/name", { query: { point: pointText(place) } }).catch(() => null);
    if (!named?.label) return;
    namesFound.set(place, (this.#name = named.label));
    if (this.#edited) return;
    this.input.value = this.#name;
    if (this.input === document.activeElement) this.input.select();
  }

  #restore() {
    this.#edited = false;
    this.input.value = this.#name;
    this.#close();
  }

  #typed() {
    this.#edited = true;
    this.#results = null;
    this.#stopSearching();
    this.#activate(-1);
    if (this.input.value.trim()) this.#timer = setTimeout(() => this.#suggest(), TYPING_PAUSE_MS);
    else this.#close();
  }

  async #suggest() {
    this.#stopSearching();
    try {
      const query = { q: this.input.value.trim(), limit: SUGGESTIONS };
      const reply = await this.#search.request("api/v1/search", { query });
      if (!reply) return null;
      this.#results = reply.results;
      this.#open(reply.results, reply.results.length ? "" : t("search.nothing"));
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      this.#open([], error.message);
    }
    return this.#results;
  }

  /** Enter, or leaving the field, takes the marked suggestion or else the best. */
  async #commit() {
    if (!this.input.value.trim()) {
      this.#restore();
      return this.choose(null);
    }
    const index = Math.max(this.#active, 0);
    const result = (this.#results ?? (await this.#suggest()))?.[index];
    if (result) this.#pick(result);
    else if (this.input !== document.activeElement) this.#restore();
  }

  /** @param {Result} result */
  #pick({ lat, lon, label }) {
    this.#restore();
    this.choose({ lat, lon, name: label });
  }

  /** @param {KeyboardEvent} event */
  #pressed(event) {
    const count = this.#results?.length ?? 0;
    if (event.isComposing) return;
    if (event.key === "Escape") this.#restore();
    else if (event.key === "Enter" && this.#edited) this.#commit();
    else if (event.key === "ArrowDown" && count) this.#activate((this.#active + 1) % count);
    else if (event.key === "ArrowUp" && count) this.#activate((Math.max(this.#active, 0) + count - 1) % count);
    else return;
    event.preventDefault();
  }

  /**
   * @param {Result[]} results
   * @param {string} note
   */
  #open(results, note) {
    const options = results.map((result, index) =>
      el(
        "li",
        { id: `${this.list.id}-${index}`, role: "option", onclick: () => this.#pick(result) },
        icon("pin"),
        el("span", {}, el("span", {}, result.label), " ", el("span", { class: "muted small" }, result.detail)),
      ),
    );
    fill(this.list, options).hidden = !options.length;
    this.note.textContent = note;
    this.input.setAttribute("aria-expanded", String(options.length > 0));
    this.#activate(-1);
  }

  #close() {
    this.#stopSearching();
    this.#results = null;
    this.#open([], "");
  }

  #stopSearching() {
    clearTimeout(this.#timer);
    this.#search.cancel();
  }

  /** @param {number} index */
  #activate(index) {
    this.#active = index;
    [...this.list.children].forEach((option, position) =>
      option.setAttribute("aria-selected", String(position === index)),
    );
    if (index < 0) this.input.removeAttribute("aria-activedescendant");
    else this.input.setAttribute("aria-activedescendant", this.list.children[index].id);
  }
}
