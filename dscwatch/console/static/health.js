// Whether the watch is being kept: radios, channels, outputs and inputs.

import { byId, h, render } from "./dom.js";
import { floorButtons } from "./floor.js";
import { lamp, partLines, partOf } from "./parts.js";
import { capital, clock, counted, duration, joined, secondsBetween } from "./words.js";

const SPECTRUM_RANGE_DB = 50; // fixed, so that noise looks flat and a signal stands out
const MOST_NAMED = 2;
const LEAST_PPM = 1; // a smaller correction gains nothing

/** The state of the watch in a few words. It is proven only if every radio and broker is. */
export function summarise(status) {
  const hearing = status.radios.filter((radio) => radio.state === "hearing");
  const channels = hearing.flatMap((radio) => radio.channels);
  const names = [...new Set(channels.map((channel) => channel.name))];
  const stations = status.gather.flatMap((broker) => (broker.ok ? broker.stations : []));
  const online = stations.filter((station) => station.online);
  const own = names.length > MOST_NAMED ? counted(names.length, "channel") : names.join(" and ");
  const watched = joined([own, status.gather.length > 0 && counted(online.length, "station")], " and ");
  const hears = hearing.length + online.length > 0;
  const ears = status.parts.filter((part) => part.kind === "radio" || part.kind === "broker");
  if (status.healthy && hears && !ears.some((part) => part.state === "failing")) {
    const last = [...channels, ...stations].map((channel) => channel.last_call).filter(Boolean).sort().at(-1);
    const detail = last
      ? `The last call was ${duration(secondsBetween(last, status.time))} ago.`
      : `No calls in the ${duration(status.uptime_s)} since the watch began.`;
    const unproven = ears.filter((part) => part.state !== "proven").map((part) => part.name);
    if (ears.length && !unproven.length) return { state: "proven", heading: `Watching ${watched}`, detail };
    const doubt = `Reception is not yet proven${unproven.length ? ` for ${unproven.join(" and ")}` : ""}.`;
    return { state: "unproven", heading: `Watching ${watched}, unproven`, detail: `${doubt} ${detail}` };
  }
  // A radio that is slow to start is reported as deaf, but is not yet failing.
  const waiting = status.radios.every((radio) => radio.state !== "ended") && !ears.some((part) => part.state === "failing");
  const heading = hears ? "Watch impaired" : status.radios.length && waiting ? "Starting" : "Not hearing";
  return { state: "failing", heading, detail: "A distress call could be missed." };
}

function spectrum({ spectrum_dbfs: levels, span_hz }) {
  if (!levels.length) return h("span");
  const sorted = [...levels].sort((a, b) => a - b);
  const top = Math.max(sorted[levels.length >> 2] + 0.75 * SPECTRUM_RANGE_DB, sorted.at(-1) + 2);
  const right = levels.length - 1;
  const trace = levels.map((level, bin) => `${bin},${Math.min(top - level, SPECTRUM_RANGE_DB - 1).toFixed(1)}`);
  const below = 2 * SPECTRUM_RANGE_DB;
  return h(
    "svg.spectrum",
    {
      viewBox: `0 0 ${right} ${SPECTRUM_RANGE_DB}`,
      preserveAspectRatio: "none",
      role: "img",
      "aria-label": `Spectrum, ${Math.round(span_hz)} Hz wide`,
    },
    h("path", { d: `M${right / 2} 0V${SPECTRUM_RANGE_DB}` }),
    h("polyline", { points: `-1,${below} ${trace.join(" ")} ${right + 1},${below}` }),
  );
}

function interference({ text, lift_db, causes }) {
  return h(
    "div.interference",
    h("span.warn", `${Math.round(lift_db)} dB of interference: ${text}`),
    h("small", `Likely causes: ${causes}.`),
  );
}

function channelRow(channel, radio, now) {
  const live = radio.state === "hearing" || radio.can_accept_floor;
  const noise = live && channel.noise_dbfs !== null && `noise ${Math.round(channel.noise_dbfs)} dBFS`;
  const gain = channel.gain_reason && `gain ${channel.gain_db} dB: ${channel.gain_reason}`;
  const last = channel.last_call && `last ${duration(secondsBetween(channel.last_call, now))} ago`;
  return h(
    "div.channel",
    h(
      "div",
      `${capital(channel.name)} `,
      live && channel.stopped && h("span.tag.dim", radio.scanning ? "scan stopped here" : "receiving"),
      h("small", joined([noise, counted(channel.calls, "call"), last])),
      gain && h("small", gain),
    ),
    live && spectrum(channel),
    channel.interference.map(interference),
  );
}

/** What else is amiss with a radio, which its part may not have said. */
function problemsOf(radio, part) {
  return [
    radio.problem,
    radio.warning,
    radio.clipping && `the input is clipping: ${radio.automatic_gain ? "a signal is too strong" : "turn the gain down"}`,
    radio.dead_input && "the input is dead: check the cable, the volume and the squelch",
  ].filter((problem) => problem && !part.text?.includes(problem));
}

/** On a phone the health panels are far down the page, so their faults are repeated at the top. */
function warningsOf(status) {
  const faults = [
    ...status.parts.filter((part) => part.state === "failing"),
    ...status.radios.flatMap((radio) =>
      problemsOf(radio, partOf(status, "radio", radio.name)).map((text) => ({ name: radio.name, text })),
    ),
  ];
  const isNew = ({ name, text }) => !status.warnings.some((each) => each.includes(text) && each.toLowerCase().includes(name.toLowerCase()));
  return [...status.warnings.map(capital), ...faults.filter(isNew).map(({ name, text }) => `${name}: ${text}`)];
}

function correction({ ppm, ppm_basis: basis, ppm_reason: reason, suggested_ppm: suggested }) {
  const fixed = basis === "given" || basis === "none";
  const advised = fixed && suggested !== null && Math.abs(suggested - ppm) >= LEAST_PPM;
  const words = joined([
    basis === "searching" && `finding its clock error: ${reason}`,
    basis !== "searching" && basis !== "none" && `corrected by ${ppm} ppm, ${reason}`,
    advised && `suggested correction ${suggested} ppm`,
  ]);
  return words && h("div", h("small", words));
}

function radioBlock(radio, status) {
  const part = partOf(status, "radio", radio.name);
  const facts = joined([
    radio.scanning ? "scanning" : "continuous watch",
    radio.last_signal_s === null ? "no signal heard yet" : `last signal ${duration(radio.last_signal_s)} ago`,
    counted(radio.overruns, "overrun"),
    radio.restarts > 0 && counted(radio.restarts, "restart"),
  ]);
  return h(
    "div.radio",
    partLines(h("h3", radio.name), part, status.time),
    h("small", facts),
    correction(radio),
    problemsOf(radio, part).map((problem) => h("p.lamp.warn", capital(problem))),
    floorButtons(radio),
    radio.channels.map((channel) => channelRow(channel, radio, status.time)),
  );
}

function brokerBlock({ url, ok, received, malformed, stations }, status) {
  // A station's own word is no proof, so its lamp is never green.
  const stationRow = ({ name, online, healthy, last_call: last }) =>
    h(
      "div.row",
      h("span", name, " ", h("small", last && `last call ${duration(secondsBetween(last, status.time))} ago`)),
      online && healthy !== false ? lamp("unproven", "Online") : lamp("failing", online ? "Not hearing" : "Offline"),
    );
  return h(
    "div.radio",
    partLines(h("h3", url), partOf(status, "broker", url), status.time),
    h("small", joined([`${received} received`, malformed > 0 && `${malformed} malformed`])),
    ok && stations.map(stationRow),
  );
}

function traffic({ sent, held_back, dropped, queued }) {
  const others = Object.entries({ "held back": held_back, queued, dropped }).filter(([, count]) => count);
  return joined([`${sent} sent`, ...others.map(([name, count]) => `${count} ${name}`)]);
}

function aisLine({ vessels, messages, bad_lines: bad, age_s: ageS }) {
  const facts = [counted(vessels, "vessel"), counted(messages, "message"), bad > 0 && counted(bad, "bad line")];
  return h("li", h("div.row", h("span", "AIS")), h("small", joined([...facts, ageS !== null && `last ${duration(ageS)} ago`])));
}

function voiceLine({ listening, clips, used_mb: used, quota_mb: quota, problem }) {
  const doing = listening.length ? `listening on ${listening.join(" and ")}` : "not recording now";
  const facts = joined([doing, counted(clips, "clip"), `${used} of ${quota} MB`]);
  return h("li", h("div.row", h("span", "Voice recording")), problem && h("p.warn", problem), h("small", facts));
}

export function showHealth(status) {
  const { fixes, ignored } = status.own_position;
  const link = (kind, name, facts, title = name) =>
    h("li", partLines(h("span", title), partOf(status, kind, name), status.time), h("small", facts));
  const counts = joined(Object.entries(status.calls).map(([integrity, count]) => `${count} ${integrity}`));
  render(
    byId("radios"),
    status.radios.map((radio) => radioBlock(radio, status)),
    status.gather.map((broker) => brokerBlock(broker, status)),
  );
  render(
    byId("links"),
    status.outputs.map((output) => link("output", output.url, traffic(output))),
    status.position_inputs.map((input) => link("input", input.url, `position · ${fixes} used · ${ignored} ignored`)),
    (status.ais?.messages > 0 || status.ais?.bad_lines > 0) && aisLine(status.ais),
    status.voice && voiceLine(status.voice),
    link("log", "log", `since the start: ${counts}`, "Log"),
  );
  render(byId("warnings"), warningsOf(status).map((warning) => h("li.lamp.warn", warning)));
  render(
    byId("about"),
    joined([
      `dscwatch ${status.version}`,
      status.mmsi && `own MMSI ${status.mmsi}`,
      `started ${duration(status.uptime_s)} ago`,
      "times are UTC",
      "it only listens, and never transmits",
    ]),
  );
  render(byId("clock"), `${clock(status.time)} UTC`);
}
