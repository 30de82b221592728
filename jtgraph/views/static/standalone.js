"use strict";

const canvas = new Canvas(byId("canvas"), { onPick: pick });
// A large tree comes twice: as much as a screen shows legibly, and unfolded.
const drawings = PHONE.matches
  ? [...byId("indented").content.children]
  : [canvas.element.firstElementChild, ...byId("unfolded").content.children];
const unfolded = drawings.length - 1;
/** A clique names a column, and holds each of its values. */
const valuesOf = new Map(JSON.parse(byId("search").dataset.values));

function draw(index) {
  canvas.element.replaceChildren(drawings[index]);
  if (byId("drawing")) byId("drawing").selectedIndex = index;
  canvas.adopt();
}

function pick(target) {
  const { node, open } = target.dataset;
  if (open) return unfold(open);
  for (const clique of drawings.flatMap((drawing) => [...drawing.querySelectorAll(".clique")])) {
    clique.classList.toggle("chosen", clique.dataset.node === node);
  }
  byId("clique").replaceChildren(byId(`clique-${node}`).content.cloneNode(true));
  byId("clique").querySelector("h3").scrollIntoView({ block: "nearest" });
}

function unfold(node) {
  if (drawings[unfolded].parentNode === canvas.element) return;
  draw(unfolded);
  const cliques = canvas.all(`[data-node="${node}"]`);
  canvas.frame(cliques);
  if (cliques.length) canvas.focus(cliques[0]);
}

function search(text) {
  const wanted = text.trim().toLowerCase();
  draw(unfolded);
  const names = (clique) => JSON.parse(clique.dataset.items).flatMap((name) => [name, ...(valuesOf.get(name) ?? [])]).map((item) => item.toLowerCase());
  const holding = (fits) => (wanted ? canvas.all(".clique").filter((clique) => names(clique).some(fits)) : []);
  // Item 39 must not be lost among 139 and 3904.
  const exact = holding((name) => name === wanted);
  const found = exact.length ? exact : holding((name) => name.includes(wanted));
  for (const clique of canvas.all(".clique")) clique.classList.toggle("found", found.includes(clique));
  byId("found").textContent = wanted ? `Found in ${found.length} of the cliques drawn.` : "";
  canvas.frame(found);
}

byId("search").addEventListener("input", (event) => search(event.target.value));
byId("drawing")?.addEventListener("change", (event) => {
  draw(event.target.selectedIndex);
  if (PHONE.matches) canvas.frame([]);
  else canvas.fit();
});
draw(0);
if (PHONE.matches) canvas.frame([]);
else canvas.fit(undefined, Canvas.DISCERNIBLE);
