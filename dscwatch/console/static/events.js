// The cards of distress events.

import { change } from "./daemon.js";
import { ask, byId, h, onAction, render } from "./dom.js";
import { lastPosition, readouts } from "./readouts.js";
import { casualtyOf, isUs, station } from "./us.js";
import { voiceList } from "./voice.js";
import { clock, counted, duration, joined, natureOf, range, secondsBetween } from "./words.js";

const HEADINGS = {
  active: "Distress · not acknowledged",
  acknowledged: "Distress · acknowledged",
  cancelled: "Cancelled by the vessel",
};

const ENDINGS = {
  age: "closed by age",
  operator: "closed by the operator",
  cancelled: "cancelled by the vessel",
  correction: "proved to be another event",
  flood: "closed to make room in a flood of calls",
};
const CANCEL_SHOWN_S = 600; // so that whoever heard the alarm can come and see why it stopped

let latest = [];

export function noteEvents(events) {
  latest = events;
}

export const inDistress = (event) => event.state === "active" || event.state === "acknowledged";
export const isCurrent = (event, now) =>
  inDistress(event) || (event.state === "cancelled" && secondsBetween(event.ended, now) < CANCEL_SHOWN_S);
const stations = (list) => list.map(({ mmsi, name }) => station(mmsi, name)).join(", ");
const attention = ([what, more]) => h("p.attention", h("strong", `${what} `), more);

function disagreement({ position_source: source, other_position: other }) {
  const what = other.source === source ? `Two ${source.toUpperCase()} positions` : "DSC and AIS";
  return [`${what} disagree.`, `They are ${range(other.apart_nm)} apart.`];
}

/** What the operator must know of an event, as a heading and the rest. The close dialog repeats them. */
function cautions(event) {
  const isOurs = isUs(event.casualty) && inDistress(event);
  return [
    isOurs && ["This distress names us.", "If it is a mistake, cancel it on the radio and tell a coast station."],
    event.still_alerting && ["The casualty has not heard the answer.", "It has called again since the acknowledgement."],
    event.unanswered && ["No answer heard in 5 minutes.", "Listen, and tell a coast station."],
    event.damaged && ["Received with errors.", "Any detail may be wrong."],
    event.other_position && disagreement(event),
  ].filter(Boolean);
}

function closing({ closes_in_s: leftS }) {
  return Number.isFinite(leftS) && attention([`This event closes in ${duration(leftS)}.`, "There has been no news of it."]);
}

function acknowledgement({ state, acknowledged_by: by, acknowledged_s: agoS }) {
  const timed = Number.isFinite(agoS);
  if (!by.length && !timed) return null;
  return h(
    "p",
    state === "active" ? "Acknowledged earlier" : "Acknowledged",
    by.length > 0 && [" by ", h("strong", stations(by))],
    timed && `, ${by.length > 1 ? "last " : ""}${duration(agoS)} ago`,
  );
}

/** `listening` lists the channels that are being recorded, if recording is on. */
export function eventCard(event, listening) {
  const action = (name) => ({ "data-action": name, "data-key": name, value: event.id });
  const about = joined([
    casualtyOf(event) !== event.casualty && event.casualty,
    event.call_sign,
    event.vessel_type ?? event.casualty_kind,
    event.casualty_country,
  ]);
  const heard = joined([
    `First heard ${clock(event.first_heard)} UTC`,
    event.heard_on.join(", "),
    event.alerts > 0 && counted(event.alerts, "alert"),
    clock(event.last_heard) !== clock(event.first_heard) && `last heard ${clock(event.last_heard)}`,
  ]);
  return h(
    `article.panel.card.event.${event.state}`,
    { "data-key": event.id, "data-cards": event.id, tabindex: -1 },
    h(
      "div.panel-bar",
      h("span", event.still_alerting ? "Distress · still alerting" : HEADINGS[event.state]),
      inDistress(event)
        ? h("span", h("small", "elapsed "), duration(event.elapsed_s))
        : h("span", h("small", "at "), `${clock(event.ended)} UTC`),
    ),
    h(
      "div.event-body",
      h("div", h("h2", natureOf(event)), h("p.who", h("strong", casualtyOf(event)), " ", h("span.dim", about))),
      cautions(event).map(attention),
      closing(event),
      inDistress(event) ? readouts(event) : lastPosition(event),
      voiceList(event, inDistress(event) && listening),
      h(
        "div",
        inDistress(event) && acknowledgement(event),
        event.relayed_by.length > 0 && h("p", `Relayed by ${stations(event.relayed_by)}`),
        h("p.dim", heard),
      ),
      h(
        "div.actions",
        event.position && h("button", action("locate-event"), "Show on chart"),
        inDistress(event) && h("button", action("close-event"), "Close event…"),
      ),
    ),
  );
}

export function earlier(events) {
  const line = (event) =>
    h(
      "li",
      `${natureOf(event)}: ${casualtyOf(event)} `,
      event.damaged && h("span.tag.warn", "received with errors"),
      h(
        "p.dim",
        joined([
          `${event.first_heard.slice(0, 10)} ${clock(event.first_heard)} UTC`,
          event.position_text,
          joined([ENDINGS[event.closed_by ?? event.state], event.ended && `${clock(event.ended)} UTC`], " at "),
        ]),
      ),
      voiceList(event),
    );
  return h("details.panel", h("summary", counted(events.length, "earlier event")), h("ul", events.map(line)));
}

onAction("close-event", async (id) => {
  const event = latest.find((each) => each.id === id);
  const unacknowledged = event.state === "active" && !event.still_alerting && "It is not acknowledged.";
  const doubts = joined([unacknowledged, ...cautions(event).map(([what]) => what)], " ");
  render(byId("close-subject"), h("strong", `${natureOf(event)}: ${casualtyOf(event)}.`), ` ${doubts}`);
  if (await ask(byId("close-dialog"))) {
    change(`api/events/${encodeURIComponent(id)}/close`, {}, "The event was not closed");
  }
});
