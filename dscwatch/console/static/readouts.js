// The figures on an event's card.

import { h } from "./dom.js";
import { bearing, capital, channels, duration, joined, range } from "./words.js";

export const readout = (name, value, note) => h("div", h("dt", name), h("dd", value, note && h("small", note)));
const place = (text) => capital((text ?? "unknown").replace(/^position /, ""));

function provenance(source, ageS, utc) {
  const age = Number.isFinite(ageS) ? `${duration(ageS)} old` : "age unknown";
  return source && joined([`by ${source.toUpperCase()}`, utc && `at ${utc} UTC`, age], ", ");
}

function motion({ course_deg: course, speed_kn: speed, motion_source: source }) {
  const words = joined([Number.isFinite(course) && bearing(course), Number.isFinite(speed) && `${speed.toFixed(1)} kn`], " ");
  return words && readout("Moving", words, `by ${source.toUpperCase()}`);
}

/** Of an event that has ended, so with no age to go on counting. */
export function lastPosition({ position_text: text, position_source: source, position_utc: utc }) {
  const note = source && joined([`by ${source.toUpperCase()}`, utc && `at ${utc} UTC`], ", ");
  return h("dl.readouts", readout("Last position", place(text), note));
}

export function readouts(event) {
  const ranged = event.range_nm !== null;
  const other = event.other_position;
  return h(
    "dl.readouts",
    ranged && readout("Range", range(event.range_nm)),
    ranged && readout("Bearing", bearing(event.bearing_deg)),
    event.persons !== null && readout("On board", String(event.persons)),
    event.listen_on.length > 0 &&
      readout("Listen on", capital(channels(event.listen_on)), event.telephony_assumed && "voice assumed"),
    readout(
      "Position",
      place(event.position_text),
      provenance(event.position_source, event.position_age_s, event.position_utc),
    ),
    other && readout(other.given_by ? `Other position, from ${other.given_by}` : "Other position", place(other.text), provenance(other.source, other.age_s)),
    motion(event),
  );
}
