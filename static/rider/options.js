/** Ties the radio buttons and switches to the state: each is named as the part that it sets. */
import { config } from "../shared/config.js";
import { byId, el, fill, inputById } from "../shared/dom.js";

const RADIOS = /** @type {const} */ (["mode", "profile", "show"]);
const SWITCHES = /** @type {const} */ (["slope", "junctions", "comfortable", "shortest"]);

/** @param {import("./store.js").Store} store */
export function setUpOptions(store) {
  for (const name of RADIOS) {
    const inputs = /** @type {NodeListOf<HTMLInputElement>} */ (document.getElementsByName(name));
    const view = name === "mode" ? "fit" : "reveal";
    for (const input of inputs) input.addEventListener("change", () => store.change({ [name]: input.value }, view));
    store.subscribe((state) => inputs.forEach((input) => (input.checked = input.value === state[name])));
  }
  for (const name of SWITCHES) {
    const input = inputById(name);
    input.addEventListener("change", () => store.change({ [name]: input.checked }));
    store.subscribe((state) => (input.checked = state[name]));
  }
  store.subscribe(({ mode, profile }) => {
    const { label, hint } = config.profiles.find(({ name }) => name === profile) ?? {};
    fill(byId("profile-hint"), hint ? [el("strong", {}, label), " · ", hint] : null);
    for (const part of /** @type {NodeListOf<HTMLElement>} */ (byId("panel").querySelectorAll("[data-modes]"))) {
      part.hidden = !part.dataset.modes?.split(" ").includes(mode);
    }
  });
}
