/** Events for the page that embeds this one. docs/embedding.md lists them. */
import { config } from "../shared/config.js";

/**
 * Any origin may be addressed, as the browser lets only the allowed sites be our parent.
 * @param {"ready" | "route" | "clear" | "error"} type
 * @param {Record<string, unknown>} [details]
 */
export function tellHost(type, details = {}) {
  if (config.embedded && parent !== window)
    parent.postMessage({ source: "velorouter", version: 1, type, ...details }, "*");
}
