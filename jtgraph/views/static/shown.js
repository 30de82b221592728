"use strict";

const all = (selector) => [...document.querySelectorAll(selector)];

/**
 * All that the server has drawn on the page. It is about one subject: one revision of one catalogue or segment.
 * Nothing else writes the server's HTML, and whatever is about another subject goes before any of the new one comes.
 */
class Shown {
  /** Empty while nothing is shown. */
  subject = "";
  #drawn = new Map();
  #options = new Map();
  #focus;

  /** `refocus(old, region)` finds the keyboard a place when the element that had it is gone. */
  constructor({ refocus }) {
    this.refocus = refocus;
  }

  /** Takes a part of a region off the page, until the region is next shown. */
  erasePart(id, selector) {
    byId(id).querySelector(selector)?.remove();
    this.#drawn.set(id, undefined);
  }

  erase(...ids) {
    this.#noteFocus();
    for (const id of ids) {
      byId(id).replaceChildren();
      this.#drawn.delete(id);
    }
  }

  clear() {
    this.erase(...this.#drawn.keys());
    this.subject = "";
    document.title = "jtgraph";
    document.body.dataset.empty = "";
  }

  /** Fills the regions that differ, calls `settle`, and keeps the keyboard's place. */
  show({ subject, regions, controls }, settle) {
    this.#noteFocus();
    if (subject !== this.subject) this.clear();
    this.subject = subject;
    delete document.body.dataset.empty;
    for (const [id, html] of Object.entries(regions)) {
      if (this.#drawn.get(id) !== html) byId(id).innerHTML = html;
      this.#drawn.set(id, html);
    }
    this.setChoices(controls.choices);
    settle();
    if (this.#focus && !this.#focus.element.isConnected) this.refocus(this.#focus.element, this.#focus.region);
    this.#focus = undefined;
  }

  setChoices(choices) {
    for (const [id, { options, value }] of Object.entries(choices)) {
      if (this.#options.get(id) !== JSON.stringify(options)) {
        byId(id).replaceChildren(...options.map(([key, label]) => new Option(label, key)));
      }
      this.#options.set(id, JSON.stringify(options));
      byId(id).value = value;
      (byId(id).closest("label") ?? byId(id)).hidden = !options.length;
    }
  }

  #noteFocus() {
    const element = document.activeElement;
    if (element !== document.body) this.#focus = { element, region: element.closest("#canvas, #map, #caption, #comparison, section") };
  }
}
