// Own position: its readout, and entering it by hand.

import { change } from "./daemon.js";
import { ask, byId, h, render } from "./dom.js";
import { clock, duration, joined, parseAngle, parseClock, position, secondsBetween } from "./words.js";

const SOURCES = { gnss: "GNSS", fixed: "fixed", entered: "entered" };
const HINTS = {
  lat: "Give the latitude like 50 36.2 N, or in degrees like 50.603.",
  lon: "Give the longitude like 001 42.5 W, or in degrees like -1.708.",
  time: "Give the time in UTC like 0910, or leave it empty for now.",
};
const FRESH_S = 60;
const DAY_S = 24 * 3600;

const dialog = byId("position-dialog");
const form = dialog.querySelector("form");
let now = null; // by the daemon's clock

export function showOwnPosition(own, time) {
  now = time;
  const when = own.source === "entered" && `at ${clock(own.time).slice(0, 5)} UTC`;
  const age = own.source !== "fixed" && own.age_s > FRESH_S && `${duration(own.age_s)} old`;
  render(
    byId("own-position"),
    h("p.label", joined(["Own position", SOURCES[own.source], when, age])),
    h(own.warning ? "p.lamp.warn" : "p", own.lat === null ? "Unknown, so no range or bearing" : position(own)),
  );
}

/** Its age shows up a local time given for UTC. */
function timeInWords(time) {
  const ageS = now && (secondsBetween(`${now.slice(0, 10)}T${time}Z`, now) + DAY_S) % DAY_S;
  return joined([` at ${time} UTC`, ageS > FRESH_S && `${duration(ageS)} ago`], ", ");
}

/** Reads the form back in full, so that a slip shows before it is sent. */
function read() {
  const { lat, lon, time } = form.elements;
  const entry = { lat: parseAngle(lat.value, "lat"), lon: parseAngle(lon.value, "lon") };
  if (time.value.trim()) entry.time = parseClock(time.value);
  const wrong = Object.keys(HINTS).filter((name) => entry[name] === null);
  for (const name in HINTS) form.elements[name].setCustomValidity(wrong.includes(name) ? HINTS[name] : "");
  const reading = wrong.length
    ? h("span.dim", HINTS[wrong[0]])
    : h("strong", position(entry), entry.time ? timeInWords(entry.time) : " now");
  render(byId("position-reading"), reading);
  return entry;
}

form.oninput = read;
// The browser's own bubble would be white at night, and the form already shows the hint.
form.addEventListener("invalid", (event) => {
  event.preventDefault();
  form.querySelector("input:invalid").focus();
}, true);

byId("enter-position").onclick = async () => {
  form.elements.time.value = ""; // the last entry's time is never the next one's
  read();
  if (await ask(dialog)) change("api/position", read(), "The position was not set");
};
