"use strict";

const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const PHONE = matchMedia("(max-width: 600px)");
const byId = (id) => document.getElementById(id);

/** Makes buttons of a drawing's targets. Tab stops at one of them, and arrows lead on from there. */
function makeButtons(targets, first = targets[0]) {
  for (const target of targets) {
    target.setAttribute("role", "button");
    target.setAttribute("tabindex", target === first ? 0 : -1);
  }
}

function focusAmong(targets, target, options) {
  makeButtons(targets, target);
  target.focus(options);
}

/** Returns the nearest target in a direction, with a strong preference for straight ahead. `place` gives a box's middle. */
function nearest(from, targets, [dx, dy], place) {
  const start = place(from);
  let [best, least] = [from, Infinity];
  for (const target of targets) {
    const { x, y, width } = place(target);
    const ahead = (x - start.x) * dx + (y - start.y) * dy;
    const cost = ahead + (dx ? 2 * Math.abs(y - start.y) : 4 * Math.abs(x - start.x));
    if (ahead > (dx ? (width + start.width) / 2 - 1 : 1) && cost < least) [best, least] = [target, cost];
  }
  return best;
}
