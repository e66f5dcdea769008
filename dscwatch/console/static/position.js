// Own position: its readout, and entering it by hand.

import { change } from "./daemon.js";
import { ask, byId, h, render } from "./dom.js";
import { duration, joined, parseAngle, position } from "./words.js";

const SOURCES = { gnss: "GNSS", fixed: "fixed", entered: "entered" };
const HINTS = {
  lat: "Give the latitude like 50 36.2 N, or in degrees like 50.603.",
  lon: "Give the longitude like 001 42.5 W, or in degrees like -1.708.",
};
const FRESH_S = 60;

const dialog = byId("position-dialog");
const form = dialog.querySelector("form");

export function showOwnPosition(own) {
  const age = own.source !== "fixed" && own.age_s > FRESH_S && `${duration(own.age_s)} old`;
  render(
    byId("own-position"),
    h("p.label", joined(["Own position", SOURCES[own.source], age])),
    h(own.warning ? "p.lamp.warn" : "p", own.lat === null ? "Unknown, so no range or bearing" : position(own)),
  );
}

/** Reads the form back in full, so that a slip shows before it is sent. */
function read() {
  const point = {};
  for (const axis of ["lat", "lon"]) {
    point[axis] = parseAngle(form.elements[axis].value, axis);
    form.elements[axis].setCustomValidity(point[axis] === null ? HINTS[axis] : "");
  }
  const hint = HINTS[["lat", "lon"].find((axis) => point[axis] === null)];
  render(byId("position-reading"), hint ? h("span.dim", hint) : h("strong", position(point)));
  return point;
}

form.oninput = read;

byId("enter-position").onclick = async () => {
  read();
  if (await ask(dialog)) change("api/position", read(), "The position was not set");
};
