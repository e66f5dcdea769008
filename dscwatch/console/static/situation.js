// The cards, in the order of the alarm bar, or the calm that stands in for them.

import { listedAlarms } from "./alarms.js";
import { byId, h, onAction, render } from "./dom.js";
import { earlier, eventCard, inDistress, isCurrent } from "./events.js";
import { openUrgencies, urgencyCard } from "./urgencies.js";
import { noteClips } from "./voice.js";

const KINDS = ["active", "acknowledged", "urgency", "cancelled"]; // the gravest first

let alarmed = []; // the cards that have had an alarm, the latest first, so that Silence does not shuffle them

function place(keys, among) {
  const index = among.findIndex((key) => keys.includes(key));
  return index < 0 ? among.length : index;
}

function calm({ state, heading, detail }) {
  const failing = state === "failing";
  return h(`div.panel.calm${failing ? ".warn" : ""}`, h("h2", failing ? heading : "No open distress"), h("p.dim", detail));
}

export function showSituation(events, status, watch) {
  const [now, listening] = [status?.time, status?.voice?.listening];
  const urgencies = now ? openUrgencies() : [];
  const past = events.filter((event) => !isCurrent(event, now));
  const cards = [
    ...events
      .filter((event) => isCurrent(event, now))
      .map((event) => ({ keys: [event.id], kind: event.state, node: eventCard(event, listening) })),
    ...urgencies.map((call) => ({ keys: call.keys, kind: "urgency", node: urgencyCard(call, now, listening) })),
  ];
  const alarming = listedAlarms().map((alarm) => alarm.event_id ?? `call-${alarm.call_id}`);
  alarmed = [...new Set([...alarming, ...alarmed])].filter((key) => cards.some(({ keys }) => keys.includes(key)));
  cards.sort(
    (a, b) =>
      place(a.keys, alarming) - place(b.keys, alarming) ||
      KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) ||
      place(a.keys, alarmed) - place(b.keys, alarmed),
  );
  render(byId("events"), cards.map(({ node }) => node), !events.some(inDistress) && calm(watch));
  render(byId("earlier"), past.length > 0 && earlier(past));
  if (now) noteClips([...events, ...urgencies].flatMap((each) => each.voice ?? []));
}

onAction("show-card", (key) => {
  const card = document.querySelector(`[data-cards~="${CSS.escape(key)}"]`) ?? byId("calls-panel");
  card.focus({ preventScroll: true });
  card.scrollIntoView();
});

// The bars stay in sight, so whatever is scrolled to must stop clear of them.
for (const [id, side] of [["banners", "Top"], ["indications", "Bottom"]]) {
  const bar = byId(id);
  new ResizeObserver(() => (document.documentElement.style[`scrollPadding${side}`] = `${bar.offsetHeight + 8}px`)).observe(bar);
}
