"use strict";

// The address is the whole state. Each change asks the server for that view, and swaps the regions that differ.
const byId = (id) => document.getElementById(id);
const state = () => new URLSearchParams(location.search);
const QUESTION = ["has", "not", "where", "given"];
const RESETS = {
  catalogue: ["segment", "family", "round", "limit", "open", "item", "clique", ...QUESTION],
  segment: ["family", "round", "open", "clique"],
  family: ["round", "open", "clique"],
  round: ["open"],
  limit: ["open"],
  item: ["clique"],
  clique: ["cells"],
};
const drawn = new Map();
let latest = 0;
let pending;
let cameraTimer;

const canvas = new Canvas(byId("canvas"), { onPick: pick, onMove: keepCamera });

async function get(path, parameters) {
  try {
    const response = await fetch(`${path}?${parameters}`);
    if (response.ok) return await response.json();
    return { problem: `The server answered ${response.status}. Its terminal may say why.` };
  } catch {
    return { problem: "The server does not answer. Run “jtgraph explore” again." };
  }
}

/** Draws the view that the address names. `frame` is called before the swap, and returns what to do after it. */
async function refresh(frame) {
  const turn = ++latest;
  document.body.ariaBusy = "true";
  // One request at a time, or dragging the slider over a large tree would queue one for each step.
  await pending;
  if (turn !== latest) return;
  const view = await (pending = get("view", state()));
  if (turn !== latest) return;
  const settle = frame();
  const focused = document.activeElement;
  const region = focused.closest("#canvas, #caption, section");
  byId("problem").textContent = view.problem;
  for (const [id, html] of Object.entries(view.regions ?? {})) {
    if (drawn.get(id) !== html) byId(id).innerHTML = html;
    drawn.set(id, html);
  }
  if (view.controls) setControls(view.controls);
  canvas.adopt();
  settle();
  if (!focused.isConnected) refocus(focused, region);
  document.body.ariaBusy = "false";
}

/** The keyboard's place survives the swap. */
function refocus(old, region) {
  const index = old.dataset.node ?? old.dataset.open;
  const [same] = [...canvas.all(`[data-open="${old.dataset.open}"]`), ...canvas.all(`[data-node="${index}"]`)];
  if (same) return canvas.focus(same);
  const next = region?.querySelector("input") ?? region?.querySelector(`[data-set="${old.dataset.set}"]`);
  (next ?? byId("canvas")).focus({ preventScroll: true });
}

function setControls({ title, choices, round }) {
  document.title = `${title} · jtgraph`;
  for (const [id, { options, value }] of Object.entries(choices)) {
    if (drawn.get(id) !== JSON.stringify(options)) {
      byId(id).replaceChildren(...options.map(([key, label]) => new Option(label, key)));
    }
    drawn.set(id, JSON.stringify(options));
    byId(id).value = value;
    byId(id).parentElement.hidden = !options.length;
  }
  byId("round").parentElement.hidden = !round;
  if (round) {
    Object.assign(byId("round"), { min: round.first, max: round.last, value: round.value, ariaValueText: round.label });
    byId("round-label").textContent = byId("round-label").title = round.label;
  }
}

function change(edit, frame, { replace = false } = {}) {
  const next = state();
  edit(next);
  history[replace ? "replaceState" : "pushState"](null, "", `?${next}`);
  return refresh(frame);
}

function keepCamera({ x, y, scale }) {
  clearTimeout(cameraTimer);
  cameraTimer = setTimeout(() => {
    const next = state();
    next.set("at", [x.toFixed(0), y.toFixed(0), scale.toPrecision(3)].join("_"));
    history.replaceState(null, "", `?${next}`);
  }, 150);
}

// Ways to frame a new drawing.
const inPlace = () => () => {};
const fitted = (selector) => () => () => canvas.frame(canvas.all(selector));
const whole = () => () => canvas.fit();
/** The clique stays where it is on the screen, unless room is needed for cliques that were not there before. */
const anchored = (index) => () => {
  const find = () => canvas.all(`[data-node="${index}"]`);
  const [before] = find().map((clique) => canvas.place(clique));
  const known = new Set(canvas.all(".clique").map((clique) => clique.dataset.node));
  return () => {
    const [after] = find().map((clique) => canvas.place(clique));
    const { x, y } = canvas.camera;
    if (before && after) canvas.move({ x: x + after.x - before.x, y: y + after.y - before.y });
    const added = canvas.all(".clique").filter((clique) => !known.has(clique.dataset.node));
    if (added.length) canvas.reveal([...find(), ...added]);
  };
};
const MARKED = ".clique.lit, .clique.found, .clique.chosen";

function restore() {
  clearTimeout(cameraTimer);
  const now = state();
  for (const key of ["where", "given"]) byId(key).value = now.get(key) ?? "";
  byId("formulas").open = now.has("where") || now.has("given");
  const [x, y, scale] = (now.get("at") ?? "").split("_").map(Number);
  const kept = Number.isFinite(x + y + scale) && scale > 0;
  return refresh(kept ? () => () => canvas.move({ x, y, scale }) : fitted(MARKED));
}

async function set(key, value, options) {
  const frames = { clique: inPlace, cells: inPlace, limit: whole, item: fitted(".clique.found") };
  const edit = (next) => {
    for (const other of [key, ...(RESETS[key] ?? [])]) next.delete(other);
    if (value) next.set(key, value);
  };
  if (key === "catalogue") byId("formulas").querySelector("form").reset();
  await change(edit, frames[key] ?? fitted(MARKED), options);
  if (key === "item") document.querySelector("aside").scrollTop = 0;
}

async function pick(target) {
  const { node, open, items } = target.dataset;
  if (open) return change((next) => next.append("open", open), anchored(open));
  await change((next) => {
    for (const key of ["clique", "cells"]) next.delete(key);
    for (const item of JSON.parse(items)) next.append("clique", item);
  }, anchored(node));
  byId("clique").querySelector("h3")?.scrollIntoView({ block: "nearest" });
  document.querySelector("aside").scrollTop = 0;
}

async function ask(edit) {
  await change(edit, fitted(".clique.lit"));
  byId("query").scrollIntoView({ block: "nearest" });
}

/** Puts an item in the query under `key`, or with no key takes it out. */
function setTerm(item, key) {
  return ask((next) => {
    for (const other of ["has", "not"]) next.delete(other, item);
    if (key) next.append(key, item);
  });
}

async function suggest(text, negation) {
  const parameters = new URLSearchParams([...state()].filter(([key]) => key === "catalogue" || key === "segment"));
  parameters.set("text", text);
  if (negation) parameters.set("negation", "1");
  const reply = await get("items", parameters);
  if (reply.problem) byId("problem").textContent = reply.problem;
  return reply.choices ?? [];
}

new Completion(byId("search"), { suggest, onChoose: ({ item }) => set("item", item) });
new Completion(byId("ask"), {
  suggest: (text) => suggest(text, true),
  onChoose: ({ item, absent }) => setTerm(item, absent ? "not" : "has"),
});
for (const id of ["catalogue", "segment", "family"]) {
  byId(id).addEventListener("change", (event) => set(id, event.target.value));
}
byId("round").addEventListener("input", (event) => set("round", event.target.value, { replace: true }));
byId("formulas").addEventListener("submit", (event) => {
  event.preventDefault();
  ask((next) => {
    for (const key of ["where", "given"]) {
      if (byId(key).value.trim()) next.set(key, byId(key).value);
      else next.delete(key);
    }
  });
});
document.addEventListener("click", (event) => {
  const control = event.target.closest("[data-set], [data-add], [data-negate], [data-remove]");
  const { set: key, value, add, negate, remove } = control?.dataset ?? {};
  if (key) set(key, value ?? control.value);
  else if (control) setTerm(add ?? negate ?? remove, add ? "has" : negate ? "not" : null);
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input:not([type=range])")) return;
  event.preventDefault();
  byId("search").focus();
});
addEventListener("popstate", restore);
// The catalogue may have been mined again while the user was in a terminal.
addEventListener("focus", () => document.body.ariaBusy === "false" && refresh(inPlace));
restore();
