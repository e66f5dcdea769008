// The call list and its filters.

import { attempts, fullest } from "./attempts.js";
import { get } from "./daemon.js";
import { byId, h, render } from "./dom.js";
import { station, withUs } from "./us.js";
import { bearing, clock, counted, joined, range } from "./words.js";

const PAGE = 50;
const MOST_SHOWN = 500;
const INTEGRITY = {
  checked: "Checked: every character was received, and the error check agrees.",
  recovered: "Recovered: completed from repeats or by soft decoding.",
  damaged: "Damaged: nothing confirms it, so any field may be wrong.",
};
const SOUNDS = { alarm: "Full alarm", indication: "Brief sound", none: "No sound" };

const form = byId("filters");
const channels = new Map();
let calls = [];
let filter = {};
let capacity = PAGE;
let more = false;
let problem = null;
let today = "";
let latestLoad = 0;

export const listedCalls = () => calls;

function symbolList(symbols, repaired = []) {
  const item = (symbol, index) => {
    if (symbol === null) return h("li.lost", { "aria-label": "lost" }, "?");
    return repaired.includes(index) ? h("li.repaired", { title: "repaired" }, symbol) : h("li", symbol);
  };
  return h("ol.symbols", symbols.map(item));
}

function hearing({ station: name, integrity, snr_db }) {
  return h("p", joined([name, integrity, snr_db !== null && `Eb/N0 ${snr_db} dB`]));
}

const soundOf = (call) => joined([SOUNDS[call.sound], call.reason_text], ". ");

function copy(call) {
  const level = call.snr_db !== null && `Eb/N0 ${call.snr_db} dB`;
  return h("p", joined([clock(call.time), call.integrity, level]), h("small", soundOf(call)));
}

function body(call, copies) {
  const lost = call.symbols.filter((symbol) => symbol === null).length;
  const repairs = joined([
    call.repaired.length > 0 && `${counted(call.repaired.length, "repair")}, underlined`,
    lost > 0 && `${lost} lost`,
  ]);
  const signal = joined([
    call.source,
    call.level_dbfs !== null && `level ${call.level_dbfs} dBFS`,
    call.snr_db !== null && `Eb/N0 ${call.snr_db} dB`,
    call.frequency_error_hz !== null && `${call.frequency_error_hz} Hz off`,
    call.confidence !== null && `confidence ${call.confidence}`,
  ]);
  const part = (name, ...content) => h("div", h("p.label", name), ...content);
  return h(
    "div.call-body",
    h("p", withUs(call.text)),
    copies.length > 1
      ? part("Alerts", copies.map(copy))
      : call.sound && part("Sound", h("p", soundOf(call)), h("small", call.reason_clause)),
    part("Reception", h("p", INTEGRITY[call.integrity]), h("small", signal)),
    call.heard_by.length > 0 && part("Heard by", call.heard_by.map(hearing)),
    part("Symbols", symbolList(call.symbols, call.repaired), h("small", repairs || "No repairs")),
    call.expansion && part("Expansion", symbolList(call.expansion.symbols)),
    call.sentences.length > 0 && part("Sentences", h("pre", call.sentences.map((s) => s.trim()).join("\n"))),
    (call.position || call.area) &&
      h("div.actions", h("button", { "data-action": "locate-call", value: call.id }, "Show on chart")),
  );
}

function row(copies) {
  const [first] = copies;
  const call = fullest(copies);
  const loudest = Object.keys(SOUNDS).map((sound) => copies.find((each) => each.sound === sound)).find(Boolean);
  const day = first.time?.slice(0, 10);
  const parties = joined([station(call.from, call.from_name), call.to && station(call.to, call.to_name)], " to ");
  const away = call.range_nm !== null && `${range(call.range_nm)} ${bearing(call.bearing_deg)}`;
  const sites = call.heard_by.length > 1 && `heard at ${call.heard_by.length} stations`;
  const doubt = call.integrity === "damaged" ? "warn" : "dim";
  return h(
    `details.call.${call.category ?? "unknown"}`,
    { "data-key": `${first.id} ${first.time}` },
    h(
      "summary",
      h("time", first.time ? clock(first.time) : "—", day !== today && h("small", day), h("small", call.channel)),
      h(
        "span",
        h("strong", call.title),
        ` from ${parties} `,
        copies.length > 1 && h("span.tag.dim", counted(copies.length, "alert")),
        " ",
        call.integrity !== "checked" && h(`span.tag.${doubt}`, call.integrity),
        h("small", joined([...call.details.map(withUs), away, call.in_area && "we are in the area", sites])),
        loudest && loudest.sound !== "alarm" && h("small.reason", soundOf(loudest)),
      ),
    ),
    body(call, copies),
  );
}

function show() {
  const empty = Object.keys(filter).length ? "No calls match." : "No calls yet.";
  const full = more && calls.length >= MOST_SHOWN;
  const note = problem ?? (full ? "For older calls, use dscwatch log." : !calls.length && empty);
  render(byId("calls"), attempts(calls).map(row));
  render(byId("calls-note"), note);
  byId("older").hidden = !more || full;
}

function merge(arrivals) {
  const byCallId = new Map([...calls, ...arrivals].map((call) => [call.id, call]));
  more ||= byCallId.size > capacity;
  calls = [...byCallId.values()].sort((a, b) => b.id - a.id).slice(0, capacity);
  show();
}

async function load(query) {
  const thisLoad = ++latestLoad;
  let page = [];
  let failure = null;
  try {
    page = await get("api/calls", { ...filter, ...query, limit: PAGE });
  } catch (error) {
    failure = `The log could not be read: ${error.message}`;
  }
  if (thisLoad !== latestLoad) return;
  problem = failure;
  if (!failure) more = page.length === PAGE;
  merge(page);
}

export function reloadCalls() {
  calls = [];
  capacity = PAGE;
  more = false;
  return load({});
}

export function addCall(call) {
  const { category, frequency, identity } = filter;
  if (category && call.category !== category) return;
  if (frequency && call.frequency_hz !== Number(frequency)) return;
  if (identity && ![call.from, call.to, call.casualty].includes(identity)) return;
  merge([call]);
}

/** Takes the date and the choice of channels from the daemon's status. */
export function updateCalls(status) {
  for (const channel of status.radios.flatMap((radio) => radio.channels)) {
    if (channel.frequency_hz !== null) channels.set(channel.frequency_hz, channel.name);
  }
  const options = [["", "All channels"], ...channels].map(([value, name]) => h("option", { value }, name));
  render(form.elements.frequency, options);
  if (today !== status.time.slice(0, 10)) {
    if (today) queueMicrotask(show);
    today = status.time.slice(0, 10);
  }
}

form.onsubmit = (event) => event.preventDefault();

form.oninput = () => {
  const wanted = Object.fromEntries(new FormData(form));
  wanted.identity = wanted.identity.replace(/\s/g, "");
  const unfinished = !/^(\d{9,10})?$/.test(wanted.identity);
  filter = Object.fromEntries(Object.entries(wanted).filter(([, value]) => value));
  if (!unfinished) return reloadCalls();
  latestLoad++;
  [calls, more, problem] = [[], false, "Type all nine digits of the MMSI."];
  show();
};

byId("older").onclick = () => {
  capacity = Math.min(calls.length + PAGE, MOST_SHOWN);
  load({ before: calls.at(-1).id });
};
