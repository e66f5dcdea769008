// The words of an alarm: who, what, where, and the channel to go to.

import { h } from "./dom.js";
import { STEP_MS } from "./sound.js";
import { casualtyOf, withUs } from "./us.js";
import { bearing, capital, channels, clock, duration, joined, natureOf, range, unbroken } from "./words.js";

const HEADINGS = {
  distress: "Distress",
  unanswered: "Distress, not answered",
  urgency: "Urgency",
  update: "Distress update",
  call: "Call",
  deaf: "Not hearing",
  position: "Own position",
};
const OLD_POSITION_S = 1800; // a 2 kn tide has by then taken the casualty a mile

const doubt = (damaged) => damaged && [h("span.tag", "received with errors"), " "];
const channel = ({ listen_on: names }, verb) => names?.length > 0 && `${verb} ${channels(names)}`;

function heading(alarms, event) {
  const alarm = alarms.find((each) => each.cause === "unanswered") ?? alarms[0];
  const acknowledged = event ? event.state === "acknowledged" : alarm.step_ms > STEP_MS;
  return joined([HEADINGS[alarm.cause] ?? "Alarm", acknowledged && "acknowledged"], ", ");
}

function whereabouts(event) {
  const ranged = event.range_nm !== null;
  const place = ranged ? unbroken(`${range(event.range_nm)} ${bearing(event.bearing_deg)}`) : capital(event.position_text);
  const doubts = joined([
    event.position_age_s > OLD_POSITION_S && unbroken(`${duration(event.position_age_s)} old`),
    event.other_position && "positions disagree",
  ], ", ");
  return [h("strong", place), doubts && ` (${doubts})`];
}

/** Of one subject's alarms. If it has a card, the whole line is a button that leads there. */
export function alarmLine(alarms, event) {
  const [alarm] = alarms;
  const who = event && joined([casualtyOf(event), casualtyOf(event) !== event.casualty && event.casualty], " ");
  const card = event?.id ?? (alarm.call_id && !alarm.event_id && `call-${alarm.call_id}`);
  const lines = [
    h("span.heading", h("strong", heading(alarms, event)), " ", card && h("span.link", "Details")),
    h("span.subject", doubt(alarms.some((each) => each.damaged)), event ? `${natureOf(event)}: ${who}` : withUs(alarm.text)),
    event && h("span", whereabouts(event)),
    h("strong", channel(event ?? alarm, alarm.tone === "distress" ? "Listen on" : "Go to")),
  ];
  return card ? h("button.line", { "data-action": "show-card", value: card }, lines) : h("div.line", lines);
}

export function indicationLine(indication, event) {
  const goTo = channel(indication, "Go to");
  const lead = event && !event.ended ? whereabouts(event) : goTo && [h("strong", goTo)];
  return h(
    "p",
    h("strong.warn", HEADINGS[indication.cause] ?? "Notice"),
    h("time.dim", ` ${clock(indication.time)} `),
    doubt(indication.damaged),
    withUs(indication.text),
    lead && [". ", ...lead],
  );
}
