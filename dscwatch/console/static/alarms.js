// The alarm bar and its sound.

import { change } from "./daemon.js";
import { byId, h, render } from "./dom.js";
import { Sound } from "./sound.js";

const TONES = ["distress", "urgency", "notice"]; // the gravest first
const HEADINGS = {
  distress: "Distress",
  unanswered: "Distress, not answered",
  urgency: "Urgency",
  update: "Distress update",
  call: "Call",
  deaf: "Not hearing",
  position: "Own position",
  lost: "No contact",
};
const MOST_SHOWN = 2;
const TEST_S = 2;
// A press spares an alarm that has only just joined others: the hand was aiming at those.
const SETTLE_MS = 400;

const sound = new Sound((blocked) => (byId("sound-blocked").hidden = !blocked));
let reported = [];
let lost = null;
let hushed = new Set(); // silenced on this page, whether or not the daemon has heard of it
let testing = false;
let joined = { alarms: [], atMs: -Infinity };

const keyOf = (alarm) => `${alarm.id} ${alarm.time}`; // ids start again with the daemon

function sounding() {
  return [...reported, ...(lost ? [lost] : [])]
    .filter((alarm) => !hushed.has(keyOf(alarm)))
    .sort((a, b) => TONES.indexOf(a.tone) - TONES.indexOf(b.tone) || b.id - a.id);
}

function show() {
  const alarms = sounding();
  const [first] = alarms;
  // One line for each casualty, so that one's several alarms never hide another's.
  const lines = alarms.filter(
    (alarm) => !alarm.event_id || alarm === alarms.find((other) => other.event_id === alarm.event_id),
  );
  if (first) sound.play(first.tone);
  else sound.play(testing ? "notice" : null, TEST_S / 4);
  byId("alarm").hidden = !first;
  byId("alarm").dataset.tone = first?.tone ?? "";
  render(
    byId("alarm-text"),
    first && h("strong", HEADINGS[first.cause] ?? "Alarm"),
    lines.slice(0, MOST_SHOWN).map((alarm) => h("p", alarm.text)),
    lines.length > MOST_SHOWN && h("p", `and ${lines.length - MOST_SHOWN} more`),
  );
}

export function showAlarms(alarms) {
  const before = new Set(reported.map(keyOf));
  const arrived = alarms.filter((alarm) => !before.has(keyOf(alarm)));
  if (arrived.length && sounding().length) joined = { alarms: arrived, atMs: performance.now() };
  if (arrived.some((alarm) => alarm.tone === "distress")) {
    for (const dialog of document.querySelectorAll("dialog[open]")) dialog.close();
    scrollTo(0, 0);
  }
  reported = alarms;
  lost = null;
  hushed = new Set(alarms.map(keyOf).filter((key) => hushed.has(key)));
  show();
}

export function raiseLost() {
  lost = { id: 0, cause: "lost", tone: "notice", text: "This page cannot tell you of new calls." };
  show();
}

/** Names the alarms, so that one raised while the request is on its way still sounds. */
function silence() {
  const unseen = performance.now() - joined.atMs < SETTLE_MS ? joined.alarms.map(keyOf) : [];
  const seen = (alarm) => !unseen.includes(keyOf(alarm));
  const ids = reported.filter(seen).map((alarm) => alarm.id);
  for (const alarm of sounding().filter(seen)) hushed.add(keyOf(alarm));
  show();
  if (ids.length) change("api/alarms/silence", { ids }, "Silenced on this page only");
}

byId("silence").onclick = silence;

addEventListener("keydown", (event) => {
  const modified = event.ctrlKey || event.metaKey || event.altKey || event.repeat;
  const typing = event.target.matches("input, select");
  if (event.key?.toLowerCase() === "s" && !modified && !typing && sounding().length) silence();
});

byId("test-sound").onclick = () => {
  testing = true;
  show();
  setTimeout(() => {
    testing = false;
    show();
  }, TEST_S * 1000);
};
