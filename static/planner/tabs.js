/** The panel's tabs, which arrow keys move between. */
import { byId } from "../shared/dom.js";

/**
 * @param {(name: string) => void} opened
 * @returns {(name: string) => void} Opens a tab.
 */
export function addTabs(opened) {
  const tabs = /** @type {HTMLElement[]} */ ([...document.querySelectorAll("[data-tab]")]);

  /** @param {string} name */
  function open(name) {
    for (const tab of tabs) {
      const isOpen = tab.dataset.tab === name;
      tab.setAttribute("aria-selected", String(isOpen));
      tab.tabIndex = isOpen ? 0 : -1;
      byId(`pane-${tab.dataset.tab}`).hidden = !isOpen;
    }
    byId("panes").scrollTop = 0;
    opened(name);
  }

  tabs.forEach((tab, position) => {
    tab.addEventListener("click", () => open(String(tab.dataset.tab)));
    tab.addEventListener("keydown", ({ key }) => {
      const target = { ArrowLeft: position - 1, ArrowRight: position + 1, Home: 0, End: -1 }[key];
      const next = target === undefined ? undefined : tabs.at(target % tabs.length);
      next?.focus();
      next?.click();
    });
  });
  return open;
}
