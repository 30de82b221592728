"use strict";

/** Makes an input a combobox. `suggest(text)` resolves to choices, each with a `label` and a `note`,
 * or to nothing if it could not ask. */
class Completion {
  #choices = [];
  #active = 0;
  #asked = 0;
  #pending = Promise.resolve();

  constructor(input, { suggest, onChoose }) {
    Object.assign(this, { input, suggest, onChoose });
    this.list = Object.assign(document.createElement("ul"), { id: `${input.id}-choices`, role: "listbox", hidden: true });
    input.after(this.list);
    Object.assign(input, { role: "combobox", autocomplete: "off", spellcheck: false, ariaAutoComplete: "list" });
    input.setAttribute("aria-controls", this.list.id);
    for (const type of ["input", "click"]) input.addEventListener(type, () => this.#open());
    input.addEventListener("keydown", (event) => this.#key(event));
    input.addEventListener("blur", () => this.#close());
    // The input keeps the focus, or the list would close before the click.
    this.list.addEventListener("mousedown", (event) => event.preventDefault());
    this.#close();
  }

  #open() {
    const turn = ++this.#asked;
    this.#pending = this.suggest(this.input.value).then((choices) => turn === this.#asked && (choices ? this.#show(choices) : this.#close()));
  }

  #show(choices) {
    this.#choices = choices;
    const rows = choices.map((choice, i) => {
      const row = Object.assign(document.createElement("li"), { id: `${this.list.id}-${i}`, role: "option" });
      row.append(Object.assign(document.createElement("bdi"), { textContent: choice.label }));
      row.append(Object.assign(document.createElement("small"), { textContent: choice.note }));
      row.addEventListener("click", () => this.#choose(choice));
      return row;
    });
    const none = Object.assign(document.createElement("li"), { className: "quiet", textContent: "No such item" });
    this.list.replaceChildren(...(rows.length ? rows : [none]));
    this.list.hidden = false;
    this.input.ariaExpanded = "true";
    this.#activate(0);
  }

  #activate(index) {
    const rows = this.list.querySelectorAll("[role=option]");
    if (!rows.length) return;
    this.#active = (index + rows.length) % rows.length;
    rows.forEach((row, i) => (row.ariaSelected = String(i === this.#active)));
    this.input.setAttribute("aria-activedescendant", rows[this.#active].id);
  }

  #close() {
    this.#asked++;
    this.#choices = [];
    this.list.hidden = true;
    this.input.ariaExpanded = "false";
    this.input.removeAttribute("aria-activedescendant");
  }

  #choose(choice) {
    this.input.value = "";
    this.#close();
    this.onChoose(choice);
  }

  async #key(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      if (this.list.hidden) this.#open();
      else this.#activate(this.#active + step);
    } else if (event.key === "Escape") {
      this.#close();
    } else if (event.key === "Enter" && !event.isComposing) {
      if (this.list.hidden && this.input.value) this.#open();
      // A quick typist presses Enter before the choices for the last letter have come.
      await this.#pending;
      if (this.#choices.length) this.#choose(this.#choices[this.#active]);
    }
  }
}
