// Urgency calls that are still open, and their cards. They come from the log, so a reload keeps them.

import { agree } from "./attempts.js";
import { get } from "./daemon.js";
import { h } from "./dom.js";
import { readout } from "./readouts.js";
import { station, withUs } from "./us.js";
import { voiceList } from "./voice.js";
import { bearing, capital, channels, clock, duration, joined, range, secondsBetween } from "./words.js";

const OPEN_S = 900; // after the call, or after its alarm: as long as voice/recorder.py records one
const CATEGORIES = ["urgency", "distress"]; // a call may have the distress category and no casualty
const MOST_FETCHED = 500;

const open = new Map(); // by call id: the call, and when it last sounded
const sought = new Set();

export function noteUrgency(call) {
  if (!CATEGORIES.includes(call.category) || call.kind.startsWith("distress") || call.sound === "none") return;
  open.set(call.id, { time: call.time, ...open.get(call.id), call });
  dispatchEvent(new Event("situationchange"));
}

// If the log cannot be read the call list says so, and the alarm bar needs none of this.
const load = (query) => get("api/calls", query).then((calls) => calls.forEach(noteUrgency), () => {});

export function loadUrgencies(now) {
  const since = new Date(Date.parse(now) - OPEN_S * 1000).toISOString();
  sought.clear();
  for (const category of CATEGORIES) load({ category, since, limit: MOST_FETCHED });
}

/** An alarm may sound for hours before anyone comes, and its card must be there when they do. */
export function followUrgencies({ alarms, time, voice }) {
  const sounding = new Set(alarms.filter((alarm) => alarm.tone !== "notice" && !alarm.event_id).map((alarm) => alarm.call_id));
  for (const id of sounding) {
    if (id && !open.has(id) && !sought.has(id)) load({ before: id + 1, limit: 1 });
    sought.add(id);
  }
  for (const [id, urgency] of open) {
    const recorded = voice?.urgencies.find((each) => each.call_id === id);
    urgency.call = { ...urgency.call, voice: recorded?.voice ?? urgency.call.voice, voice_note: recorded?.voice_note };
    urgency.isRecorded = Boolean(recorded);
    if (sounding.has(id)) urgency.time = time;
    if (secondsBetween(urgency.time, time) > OPEN_S) open.delete(id);
  }
}

/** Newest first. A call's repeats and damaged copies share its card. */
export function openUrgencies() {
  const groups = [];
  const best = (a, b) => (a.call.integrity === "damaged") - (b.call.integrity === "damaged") || b.call.id - a.call.id;
  for (const urgency of [...open.values()].sort(best)) {
    const group = groups.find(([first]) => first.call.channel === urgency.call.channel && agree(first.call, urgency.call));
    if (group) group.push(urgency);
    else groups.push([urgency]);
  }
  return groups.map((group) => ({
    ...group[0].call,
    keys: group.map(({ call }) => `call-${call.id}`),
    isRecorded: group.some((each) => each.isRecorded),
    voice: [...new Map(group.reverse().flatMap(({ call }) => call.voice ?? []).map((clip) => [clip.url, clip])).values()],
  }));
}

export function urgencyCard(call, now, listening) {
  const heading = call.category === "urgency" ? "Urgency · PAN-PAN" : "Call of distress category";
  const to = call.to ? station(call.to, call.to_name) : call.area ? "an area" : call.kind === "all_ships" && "all ships";
  return h(
    "article.panel.card.urgency",
    { "data-key": call.keys.at(-1), "data-cards": call.keys.join(" "), tabindex: -1 },
    h("div.panel-bar", h("span", heading), h("span", duration(secondsBetween(call.time, now)), h("small", " ago"))),
    h(
      "div.event-body",
      h("h2", capital(station(call.from, call.from_name ?? call.expansion?.name))),
      call.integrity === "damaged" && h("p.attention", h("strong", "Received with errors. "), "Any detail may be wrong."),
      h(
        "dl.readouts",
        call.listen_on.length > 0 && readout("Listen on", capital(channels(call.listen_on))),
        call.range_nm !== null && [readout("Range", range(call.range_nm)), readout("Bearing", bearing(call.bearing_deg))],
      ),
      voiceList(call, call.isRecorded && listening),
      h("p.dim", joined([`Heard ${clock(call.time)} UTC`, to && `to ${to}`, ...call.details.map(withUs)])),
    ),
  );
}
