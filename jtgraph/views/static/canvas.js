"use strict";

/** Pans and zooms a drawn tree, and lets pointer and keyboard pick its cliques and folds. */
class Canvas {
  static LEGIBLE = 0.72;
  static DISCERNIBLE = 0.45;
  static clamp = (value, low, high) => Math.min(Math.max(value, low), high);

  /** The camera is the point of the drawing that lies in the middle, and the scale. */
  camera = { x: 0, y: 0, scale: 1 };
  #pointers = new Map();
  #travel = 0;

  constructor(element, { onPick, onMove = () => {} }) {
    Object.assign(this, { element, onPick, onMove });
    element.addEventListener("pointerdown", (event) => this.#press(event));
    addEventListener("pointermove", (event) => this.#drag(event));
    for (const type of ["pointerup", "pointercancel"]) {
      addEventListener(type, (event) => this.#pointers.delete(event.pointerId));
    }
    element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    element.addEventListener("keydown", (event) => this.#key(event));
    element.addEventListener("click", (event) => this.#travel < 6 && this.#pick(event.target));
    element.addEventListener("focusin", (event) => event.target.matches("g:focus-visible") && this.reveal([event.target]));
    const zooms = { in: () => this.zoom(1.3), out: () => this.zoom(1 / 1.3), fit: () => this.fit() };
    for (const button of document.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", zooms[button.dataset.zoom]);
    }
    new ResizeObserver(() => this.#draw()).observe(element);
  }

  all(selector) {
    return [...this.element.querySelectorAll(selector)];
  }

  /** Call once the element holds a new drawing. */
  adopt() {
    makeButtons(this.all(".clique, .fold"), this.all(".chosen.clique")[0]);
    this.#draw();
  }

  /** An element's box in the drawing's own units. */
  place(target) {
    const { e, f } = target.transform.baseVal[0].matrix;
    const { x, y, width, height } = target.querySelector("rect").getBBox();
    return { x: e + x + width / 2, y: f + y + height / 2, width, height };
  }

  move(change) {
    Object.assign(this.camera, change);
    this.#draw();
    this.onMove(this.camera);
  }

  /** The scale at which all the targets are in view. */
  scaleFor(targets) {
    return Math.min(...this.#spans(targets).map(({ low, high, room }) => room / (high - low)), 1.15);
  }

  /** Shows all the targets, or where they would be smaller than `least`, as much as fits around the first. */
  fit(targets = this.all(".clique, .fold"), least = 0) {
    if (!targets.length) return;
    const spans = this.#spans(targets);
    const scale = Math.max(this.scaleFor(targets), least);
    const [x, y] = spans.map(({ low, high, first, room }) => {
      const half = room / scale / 2;
      return high - low <= 2 * half ? (low + high) / 2 : Canvas.clamp(first, low + half, high - half);
    });
    this.move({ x, y, scale });
  }

  /** Shows the whole drawing if that is legible, and else the targets. To see all of them is worth smaller text. */
  frame(targets) {
    const whole = this.all(".clique, .fold");
    if (this.all(".indented").length) this.#frameColumn(whole, targets);
    else if (!targets.length || this.scaleFor(whole) >= Canvas.LEGIBLE) this.fit(whole, Canvas.LEGIBLE);
    else this.fit(targets, this.scaleFor(targets) >= Canvas.DISCERNIBLE ? 0 : Canvas.LEGIBLE);
  }

  /** Shows the whole width of an indented tree, so that no name is cut at an edge. */
  #frameColumn(whole, targets) {
    if (!whole.length) return;
    const [across] = this.#spans(whole);
    this.fit(whole, Math.min(across.room / (across.high - across.low), 1.15));
    if (targets.length) this.reveal(targets);
  }

  /** Pans no further than it takes to bring the targets into view. The first stays in view whatever the others. */
  reveal(targets) {
    for (const some of [targets, targets.slice(0, 1)]) {
      const [x, y] = this.#spans(some).map(({ low, high, room }, axis) => {
        const ends = [high - room / this.camera.scale / 2, low + room / this.camera.scale / 2];
        return Canvas.clamp(axis ? this.camera.y : this.camera.x, Math.min(...ends), Math.max(...ends));
      });
      this.move({ x, y });
    }
  }

  /** Across and down: where the targets lie, and how many pixels there are. */
  #spans(targets) {
    const boxes = targets.map((target) => this.place(target));
    const span = (axis, size, room) => ({
      low: boxes.reduce((low, box) => Math.min(low, box[axis] - box[size] / 2), Infinity) - 14,
      high: boxes.reduce((high, box) => Math.max(high, box[axis] + box[size] / 2), -Infinity) + 14,
      first: boxes[0][axis],
      room,
    });
    return [span("x", "width", this.element.clientWidth), span("y", "height", this.element.clientHeight)];
  }

  /** Keeps in place the point that lies dx, dy pixels from the middle. */
  zoom(factor, dx = 0, dy = 0) {
    const { x, y, scale: old } = this.camera;
    const scale = Canvas.clamp(old * factor, Math.min(old, 0.05), 4);
    this.move({ x: x + dx / old - dx / scale, y: y + dy / old - dy / scale, scale });
  }

  #pan(dx, dy) {
    const { x, y, scale } = this.camera;
    this.move({ x: x + dx / scale, y: y + dy / scale });
  }

  #draw() {
    const { x, y, scale } = this.camera;
    const [left, top] = [this.element.clientWidth / 2 - x * scale, this.element.clientHeight / 2 - y * scale];
    this.element.querySelector("svg > g")?.setAttribute("transform", `translate(${left} ${top}) scale(${scale})`);
  }

  #fromMiddle(x, y) {
    const box = this.element.getBoundingClientRect();
    return [x - box.left - box.width / 2, y - box.top - box.height / 2];
  }

  #press(event) {
    if (event.button) return;
    if (!this.#pointers.size) this.#travel = 0;
    this.#pointers.set(event.pointerId, [event.clientX, event.clientY]);
  }

  #drag(event) {
    const last = this.#pointers.get(event.pointerId);
    if (!last) return;
    const now = [event.clientX, event.clientY];
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    this.#pointers.set(event.pointerId, now);
    this.#travel += apart(last, now);
    if (other) this.zoom(apart(now, other) / (apart(last, other) || 1), ...this.#fromMiddle(...other));
    else this.#pan(last[0] - now[0], last[1] - now[1]);
  }

  #wheel(event) {
    event.preventDefault();
    // A pinch on a touch pad arrives as small steps with the control key, and some mice count in lines.
    const step = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 6 : 1);
    this.zoom(Math.exp(-Canvas.clamp(step, -150, 150) / 500), ...this.#fromMiddle(event.clientX, event.clientY));
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const direction = DIRECTIONS[event.key];
    if (direction && (event.shiftKey || event.target === this.element)) this.#pan(direction[0] * 80, direction[1] * 80);
    else if (direction) this.#step(event.target, direction);
    else if (event.key === "+" || event.key === "=") this.zoom(1.3);
    else if (event.key === "-") this.zoom(1 / 1.3);
    else if (event.key === "0") this.fit();
    else if (event.key === "Enter" || event.key === " ") this.#pick(event.target);
    else return;
    event.preventDefault();
  }

  #pick(element) {
    const target = element.closest(".clique, .fold");
    if (target) this.onPick(target);
  }

  #step(from, direction) {
    this.focus(nearest(from, this.all(".clique, .fold"), direction, (target) => this.place(target)));
  }

  focus(target) {
    focusAmong(this.all(".clique, .fold"), target, { preventScroll: true });
  }
}
