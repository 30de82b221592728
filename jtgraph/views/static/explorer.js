"use strict";

// The address is the whole state. Each change asks the server for that view, and `shown` swaps the regions that differ.
const state = () => new URLSearchParams(location.search);
const QUESTION = ["has", "not", "where", "given"];
const FINDINGS = ["list", "sort", "filter", "findings", "drivers"];
const SIDES = ["other", "other-segment", "changes"];
/** What a change of each key makes void. */
const RESETS = {
  catalogue: ["segment", "family", "round", "limit", "open", "item", "clique", "theme", "page", "light", ...QUESTION, ...FINDINGS, ...SIDES],
  segment: ["family", "round", "open", "clique", "theme", "page", "light"],
  view: ["at", "links", "findings"],
  family: ["round", "open", "clique"],
  round: ["open"],
  limit: ["open"],
  item: ["clique", "light", "links", "findings", "filter", "drivers"],
  clique: ["cells"],
  theme: ["page", "findings", "filter"],
  list: ["findings"],
  filter: ["findings"],
  other: ["other-segment"],
};
const FIELDS = ["where", "given", "filter"];
const MILLISECONDS_BETWEEN_TRIES = 3000;
const shown = new Shown({ refocus });
/** The address of the last view that was asked for. */
let asked = new URLSearchParams();
let cameraTimer;
let retryTimer;

/** An address that names a part of the tree, but no view, was made when the tree was the only one. */
function viewOf(address) {
  if (["map", "tree", "compare"].includes(address.get("view"))) return address.get("view");
  return ["family", "round", "limit", "open", "clique", "item", "at", ...QUESTION].some((key) => address.has(key)) ? "tree" : "map";
}

const canvas = new Canvas(byId("canvas"), { onPick: pick, onMove: keepCamera });

async function get(path, parameters) {
  try {
    const response = await fetch(`${path}?${parameters}`);
    if (response.ok) return await response.json();
    return { problem: `The server answered ${response.status}. Its terminal may say why.` };
  } catch {
    return { problem: "The server does not answer. Start the explorer again.", retry: true };
  }
}

/** Asks one path for the present address. An answer is dropped if the address has been asked for again since. */
class Channel {
  #latest = 0;
  #pending;

  constructor(path) {
    this.path = path;
  }

  cancel() {
    return ++this.#latest;
  }

  /** With `alone`, the reply brings no view with it, whatever the page shows. */
  async ask({ alone = false } = {}) {
    const turn = this.cancel();
    // One request at a time, or dragging the slider over a large tree would queue one for each step.
    await this.#pending;
    if (turn !== this.#latest) return;
    const address = state();
    address.set("view", viewOf(address));
    if (!alone) address.set("shown", shown.subject);
    if (PHONE.matches) address.set("narrow", "1");
    const reply = await (this.#pending = get(this.path, address));
    return turn === this.#latest ? reply : undefined;
  }
}
const views = new Channel("view");
const lists = new Channel("findings");

/** Draws the view that the address names. `frame` is called before the swap, and returns what to do with the tree after it. */
async function refresh(frame) {
  clearTimeout(retryTimer);
  lists.cancel();
  const changed = (...keys) => keys.some((key) => asked.get(key) !== state().get(key));
  // The header names the new rows already, so nothing of the old ones may stand under it.
  if (changed("catalogue", "segment") && viewOf(state()) !== "compare") shown.clear();
  if (changed("item", "theme")) shown.erase("found", "drivers");
  asked = state();
  document.body.ariaBusy = byId("findings").ariaBusy = "true";
  const asking = views.ask();
  if (!shown.subject && viewOf(state()) !== "compare") showFindingsEarly();
  const reply = await asking;
  if (!reply) return;
  if (!reply.subject) return fail(reply);
  showView(reply, frame);
  document.body.ariaBusy = "false";
  if (viewOf(state()) !== "compare") refreshFindings();
}

async function refreshFindings() {
  // A view that is on its way asks for its findings when it comes.
  if (document.body.ariaBusy === "true") return;
  byId("findings").ariaBusy = "true";
  const reply = await lists.ask();
  if (!reply) return;
  if (!reply.subject) return fail(reply);
  if (reply.view) showView(reply.view, inPlace);
  showFindings(reply);
}

/** Fills an empty screen with the findings if they come before the view, as they do when the map is large. */
async function showFindingsEarly() {
  const reply = await lists.ask({ alone: true });
  if (!reply?.subject || shown.subject) return;
  beginView("");
  showFindings(reply);
}

function showFindings(reply) {
  shown.show(reply, () => {
    for (const tab of all(".tabs button")) tab.ariaPressed = String(tab.value === reply.controls.list);
  });
  byId("findings").ariaBusy = "false";
}

/** Shows the frame of the view that the address names, and returns its name. */
function beginView(problem) {
  const view = viewOf(state());
  byId("problem").textContent = problem;
  byId("retry").hidden = true;
  document.body.dataset.view = view;
  for (const tab of all("nav button")) tab.ariaCurrent = tab.value === view ? "page" : null;
  return view;
}

function showView(reply, frame) {
  const settle = viewOf(state()) === "tree" ? frame() : () => {};
  const view = beginView(reply.problem);
  shown.show(reply, () => {
    setControls(reply.controls);
    if (view === "map") adoptMap();
    canvas.adopt();
    settle();
  });
}

/** Shows a problem and nothing else, since what was on the screen answered another request. */
function fail({ problem, controls, retry }) {
  views.cancel();
  lists.cancel();
  shown.clear();
  if (controls) shown.setChoices(controls.choices);
  byId("problem").textContent = problem;
  byId("retry").hidden = false;
  document.body.ariaBusy = byId("findings").ariaBusy = "false";
  clearTimeout(retryTimer);
  if (retry) retryTimer = setTimeout(restore, MILLISECONDS_BETWEEN_TRIES);
}

function refocus(old, region) {
  const index = old.dataset.node ?? old.dataset.open;
  const [same] = [...canvas.all(`[data-open="${old.dataset.open}"]`), ...canvas.all(`[data-node="${index}"]`)];
  if (same) return canvas.focus(same);
  const identity = ({ name, ariaLabel, parentElement, dataset: { set, light, item, theme, mark, next } }) =>
    JSON.stringify([name, ariaLabel, parentElement?.ariaLabel, set, light, item, theme, mark, next]);
  const twins = [...(region?.querySelectorAll("button:enabled, select, [role=button]") ?? [])].filter((other) => identity(other) === identity(old));
  const twin = twins.find((other) => other.value === old.value) ?? twins[0];
  if (twin?.closest("#map")) return focusAmong(mapTargets(), twin, { preventScroll: true });
  const stage = document.body.dataset.view === "map" ? byId("map").querySelector('[tabindex="0"]') : byId("canvas");
  (twin ?? region?.querySelector("input") ?? stage)?.focus({ preventScroll: true });
}

function setControls({ title, round }) {
  document.title = `${title} · jtgraph`;
  byId("round").parentElement.hidden = !round;
  if (round) {
    Object.assign(byId("round"), { min: round.first, max: round.last, value: round.value, ariaValueText: round.label });
    byId("round-label").textContent = round.label;
  }
}

function navigate(edit, { replace = false } = {}) {
  clearTimeout(cameraTimer);
  const next = state();
  const view = viewOf(next);
  edit(next);
  for (const key of FIELDS) if (next.get(key) !== state().get(key)) byId(key).value = next.get(key) ?? "";
  if (!next.has("view")) next.set("view", view);
  history[replace ? "replaceState" : "pushState"](null, "", `?${next}`);
}

function change(edit, frame, options) {
  navigate(edit, options);
  return refresh(frame);
}

function keepCamera({ x, y, scale }) {
  clearTimeout(cameraTimer);
  cameraTimer = setTimeout(() => {
    const next = state();
    if (viewOf(next) !== "tree") return;
    next.set("at", [x.toFixed(0), y.toFixed(0), scale.toPrecision(3)].join("_"));
    history.replaceState(null, "", `?${next}`);
  }, 150);
}

// Ways to frame a new drawing.
const inPlace = () => () => {};
const fitted = (selector) => () => () => canvas.frame(canvas.all(selector));
const whole = () => () => (PHONE.matches ? canvas.frame([]) : canvas.fit());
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
  for (const key of FIELDS) byId(key).value = now.get(key) ?? "";
  byId("formulas").open = now.has("where") || now.has("given");
  const [x, y, scale] = (now.get("at") ?? "").split("_").map(Number);
  const kept = Number.isFinite(x + y + scale) && scale > 0 && !PHONE.matches;
  return refresh(kept ? () => () => canvas.move({ x, y, scale }) : fitted(MARKED));
}

async function set(key, value, options) {
  const frames = { clique: inPlace, cells: inPlace, links: inPlace, moves: inPlace, order: inPlace, limit: whole, item: fitted(".clique.found") };
  const edit = (next) => {
    for (const other of [key, ...(RESETS[key] ?? [])]) next.delete(other);
    if (value) next.set(key, value);
    if (key === "theme" && next.get("item") !== value) next.delete("item");
  };
  if (FINDINGS.includes(key) && viewOf(state()) !== "compare") {
    navigate(edit, options);
    return refreshFindings();
  }
  if (key === "catalogue") for (const id of FIELDS) byId(id).value = "";
  await change(edit, frames[key] ?? fitted(MARKED), options);
  if (key === "item" && value) showPanel("item");
  if (key === "theme" || key === "page") byId("caption").parentElement.scrollIntoView({ block: "nearest" });
}

function showPanel(id) {
  byId(id).querySelector("h3")?.scrollIntoView({ block: PHONE.matches ? "center" : "nearest" });
  document.querySelector("aside").scrollTop = 0;
}

/** Lights a finding's items, or puts them out if they are lit. */
async function light(button) {
  const items = button.ariaPressed === "true" ? [] : JSON.parse(button.dataset.light);
  await change((next) => {
    next.delete("light");
    for (const item of items) next.append("light", item);
  }, fitted(".clique.lit"));
  const lit = document.body.dataset.view === "map" ? document.querySelector("#map .item.lit") : byId("canvas");
  if (items.length) lit?.scrollIntoView({ block: PHONE.matches ? "center" : "nearest" });
}

// The map.
const mapTargets = () => all("#map .theme, #map .item");

function adoptMap() {
  makeButtons(mapTargets(), document.querySelector("#map .chosen") ?? undefined);
  // In a low window the map scrolls, rather than shrink until no name can be read.
  const map = byId("map");
  const { width, height } = map.querySelector("svg").viewBox.baseVal;
  // One that scrolls anyway may as well fill the width.
  const scale = 0.8 * height > map.clientHeight ? Math.min((map.clientWidth - 48) / width, 1) : 0;
  map.style.setProperty("--least", `${Math.round(Math.max(0.8, scale) * height)}px`);
}

function pickOnMap(element) {
  const target = element.closest(".theme, .item");
  const { theme, item } = target?.dataset ?? {};
  if (item) set("item", target.matches(".chosen") ? "" : item);
  else if (theme && !(state().has("theme") && target.matches(":first-child"))) set("theme", theme);
}

function keyOnMap(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const place = (target) => {
    const { x, y, width, height } = target.querySelector(".name, .dot").getBoundingClientRect();
    return { x: x + Math.min(width, height) / 2, y: y + height / 2, width: 0 };
  };
  // Page Up and Page Down go from theme to theme, and with Shift the arrows go through the items in order.
  const themes = all("#map .theme");
  const turn = { PageDown: 1, PageUp: -1 }[event.key];
  const direction = DIRECTIONS[event.key];
  const after = (list, step) => list.at((list.indexOf(event.target) + step) % list.length);
  if (turn) focusAmong(mapTargets(), after(themes, turn));
  else if (direction && event.shiftKey) focusAmong(mapTargets(), after(all("#map .item"), direction[0] + direction[1]));
  else if (direction) focusAmong(mapTargets(), nearest(event.target, mapTargets(), direction, place));
  else if (event.key === "Enter" || event.key === " ") pickOnMap(event.target);
  else if (event.key === "Escape" && state().has("item")) set("item", "");
  else if (event.key === "Escape" && state().has("theme")) set("theme", "");
  else return;
  event.preventDefault();
}

function chooseSide({ target: { name, form } }) {
  const chosen = new FormData(form);
  chosen.delete({ catalogue: "segment", other: "other-segment" }[name]);
  // The lists name the new sides already.
  shown.erasePart("comparison", "#compared");
  change((next) => {
    for (const key of ["segment", ...SIDES, ...(name === "catalogue" ? RESETS.catalogue : [])]) next.delete(key);
    for (const [key, value] of chosen) if (value) next.set(key, value);
  }, inPlace);
}

async function pick(target) {
  const { node, open, items } = target.dataset;
  if (open) return change((next) => next.append("open", open), anchored(open));
  await change((next) => {
    for (const key of ["clique", "cells"]) next.delete(key);
    for (const item of JSON.parse(items)) next.append("clique", item);
  }, anchored(node));
  showPanel("clique");
}

async function ask(edit) {
  const edits = (next) => {
    // The map shows what the marks move, which a lit finding would hide.
    for (const key of ["light", "moves"]) next.delete(key);
    edit(next);
  };
  await change(edits, fitted(".clique.lit"));
  byId("query").scrollIntoView({ block: "nearest" });
}

/** Puts an item in the query under `key`, or with no key takes it out. It may take the place of another. */
function setTerm(item, key, instead) {
  return ask((next) => {
    for (const other of ["has", "not"]) next.delete(other, item);
    if (instead) next.delete("has", instead);
    if (key) next.append(key, item);
  });
}

async function suggest(text, negation) {
  const parameters = new URLSearchParams([...state()].filter(([key]) => ["catalogue", "segment", "has"].includes(key)));
  parameters.set("text", text);
  if (negation) parameters.set("negation", "1");
  const reply = await get("items", parameters);
  if (reply.subject !== shown.subject && document.body.ariaBusy === "false") await refresh(inPlace);
  return reply.choices;
}

new Completion(byId("search"), { suggest, onChoose: ({ item }) => set("item", item) });
new Completion(byId("ask"), {
  suggest: (text) => suggest(text, true),
  onChoose: ({ item, absent, instead }) => setTerm(item, absent ? "not" : "has", instead),
});
for (const id of ["catalogue", "segment", "family", "sort"]) {
  byId(id).addEventListener("change", (event) => set(id, event.target.value));
}
byId("round").addEventListener("input", (event) => set("round", event.target.value, { replace: true }));
byId("filter").addEventListener("input", (event) => set("filter", event.target.value, { replace: true }));
byId("map").addEventListener("click", (event) => pickOnMap(event.target));
byId("map").addEventListener("keydown", keyOnMap);
byId("comparison").addEventListener("change", chooseSide);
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
  const control = event.target.closest("[data-set], [data-add], [data-negate], [data-remove], [data-drop], [data-light]");
  const { set: key, value, add, negate, remove, drop, instead } = control?.dataset ?? {};
  if (key) set(key, value ?? control.value);
  else if (drop) ask((next) => next.delete(drop));
  else if (control?.dataset.light) light(control);
  else if (control) setTerm(add ?? negate ?? remove, add ? "has" : negate ? "not" : null, instead);
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input:not([type=range])")) return;
  event.preventDefault();
  byId("search").focus();
});
byId("retry").addEventListener("click", restore);
addEventListener("popstate", restore);
PHONE.addEventListener("change", () => refresh(fitted(MARKED)));
// The catalogue may have been mined again while the user was in a terminal.
addEventListener("focus", () => document.body.ariaBusy === "false" && refresh(inPlace));
restore();
