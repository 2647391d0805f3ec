/** The compatibility index and the safety audit, each in a dialog. Their forms load when first asked for. */
import { byId } from "../shared/dom.js";

/** @type {Promise<ReturnType<typeof import("./audits/bci-form.js").mountBci>> | undefined} */
let bci;
/** @type {Promise<ReturnType<typeof import("./audits/audit-form.js").mountAudit>> | undefined} */
let audit;

/** @param {string} id */
function open(id) {
  /** @type {HTMLDialogElement} */ (byId(id)).showModal();
}

/** @param {string} [street] */
export async function openBci(street) {
  open("bci-dialog");
  const form = await (bci ??= import("./audits/bci-form.js").then(({ mountBci }) => mountBci(byId("bci-mount"))));
  if (street) await form.showStreet(street);
}

/** @param {string | {lat: number, lon: number}} [place] A street's id, or where a junction is. */
export async function openAudit(place) {
  open("audit-dialog");
  audit ??= import("./audits/audit-form.js").then(({ mountAudit }) => mountAudit(byId("audit-mount")));
  const form = await audit;
  if (place) await (typeof place === "string" ? form.showStreet(place) : form.showJunction(place));
}
