// What sounds, and what Silence and Confirm do.

import { Bar, keyOf } from "./bar.js";
import { byId, h, render } from "./dom.js";
import { alarmLine, indicationLine } from "./headlines.js";
import { Sound, STEP_MS } from "./sound.js";
import { withUs } from "./us.js";

const TONES = ["distress", "urgency", "notice"]; // the gravest first
const TEST_S = 2;
const BRIEF_GROW_S = 0.5; // a brief sound is over before the usual growth could make it heard

const sound = new Sound((blocked) => (byId("sound-blocked").hidden = !blocked));
let events = [];
let known = new Set();
let contact = "good"; // or "lost", which sounds until it is "silenced"
let testRunning = false;
let testingSound = false;

function answered() {
  show();
  dispatchEvent(new Event("situationchange"));
}

const eventOf = (alarm) => events.find((event) => event.id === alarm.event_id);
const alarmBar = new Bar(byId("alarm"), {
  line: (alarms) => alarmLine(alarms, eventOf(alarms[0])),
  verb: "Silence",
  done: "Silenced",
  onChange: answered,
});
const indicationBar = new Bar(byId("indications"), {
  line: ([indication]) => indicationLine(indication, eventOf(indication)),
  verb: "Confirm",
  done: "Confirmed",
  onChange: answered,
});

const stepOf = (alarm) => alarm.step_ms ?? STEP_MS;
const gravestFirst = (a, b) => TONES.indexOf(a.tone) - TONES.indexOf(b.tone) || stepOf(a) - stepOf(b) || b.id - a.id;
const distressNewsFirst = (a, b) => (b.cause === "update") - (a.cause === "update") || b.id - a.id;

/** In the order of the bar, which the cards follow. */
export const listedAlarms = () => alarmBar.listed;

function play() {
  const [first] = alarmBar.unanswered;
  // Without contact, nothing would come to end a beep or a test.
  const brief = contact === "good" && (testRunning || indicationBar.unanswered.some((each) => each.sounding));
  const fleeting = first?.tone === "notice" && first.stops_after_s;
  if (first) sound.play(first.tone, { stepMs: stepOf(first), ...(fleeting && { growS: BRIEF_GROW_S }) });
  else if (contact === "lost") sound.play("notice");
  else sound.play(brief || testingSound ? "notice" : null, { growS: BRIEF_GROW_S });
}

function show() {
  play();
  const [first] = alarmBar.listed;
  byId("alarm").dataset.tone = first?.tone ?? "";
  byId("alarm").classList.toggle("sounding", alarmBar.unanswered.length > 0);
  byId("indications").classList.toggle("beeping", indicationBar.unanswered.some((each) => each.sounding));
  byId("silence-lost").hidden = contact !== "lost" || alarmBar.unanswered.length > 0;
  alarmBar.draw();
  indicationBar.draw(first && 1); // the casualty needs the room
  // Apart from the bar, or a screen reader would begin again at each change of range.
  const spoken = (alarm) => h("p", { "data-key": keyOf(alarm) }, withUs(alarm.text));
  render(byId("announcement"), alarmBar.unanswered.map(spoken));
}

/** The daemon lists an indication among its alarms while it beeps. Here it keeps to its own bar. */
export function showAlarms(listed, indications, isTestRunning) {
  const alarms = listed.filter((alarm) => !indications.some((each) => each.id === alarm.id));
  const isNewDistress = alarms.some((alarm) => alarm.tone === "distress" && !known.has(keyOf(alarm)));
  known = new Set(alarms.map(keyOf));
  alarmBar.take(alarms.sort(gravestFirst));
  indicationBar.take([...indications].sort(distressNewsFirst));
  [contact, testRunning] = ["good", isTestRunning];
  show();
  if (!isNewDistress) return;
  for (const dialog of document.querySelectorAll("dialog[open]")) dialog.close();
  scrollTo(0, 0);
}

export function showCasualties(latest) {
  events = latest;
  show();
}

export function raiseLost() {
  contact = "lost";
  show();
}

function silenceLost() {
  if (contact === "lost") contact = "silenced";
  show();
}

byId("silence-lost").onclick = silenceLost;
byId("silence").addEventListener("click", silenceLost);

addEventListener("keydown", (event) => {
  const modified = event.ctrlKey || event.metaKey || event.altKey || event.repeat;
  const typing = event.target.closest("input, select");
  if (event.key?.toLowerCase() !== "s" || modified || typing) return;
  if (alarmBar.unanswered.length || contact === "lost") byId("silence").click();
  else if (indicationBar.unanswered.length || !alarmBar.listed.length) indicationBar.answer();
  else alarmBar.answer();
});

byId("test-sound").onclick = () => {
  testingSound = true;
  play();
  setTimeout(() => {
    testingSound = false;
    play();
  }, TEST_S * 1000);
};
