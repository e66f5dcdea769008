// Passes what the daemon says to each part of the page.

import { raiseLost, showAlarms, showCasualties } from "./alarms.js";
import { keepAwake } from "./awake.js";
import { addCall, reloadCalls, updateCalls } from "./calls.js";
import { loadLand, showChart } from "./chart.js";
import { follow } from "./daemon.js";
import { byId, render } from "./dom.js";
import { inDistress, noteEvents } from "./events.js";
import { showHealth, summarise } from "./health.js";
import { lamp } from "./parts.js";
import { showOwnPosition } from "./position.js";
import { showSituation } from "./situation.js";
import { followUrgencies, loadUrgencies, noteUrgency } from "./urgencies.js";
import { setOwnMmsi } from "./us.js";
import { showWaking } from "./waking.js";
import { clock, joined } from "./words.js";

const NO_CONTACT = { state: "failing", heading: "No contact", detail: "This page cannot tell whether anyone is in distress." };

const state = { events: null, status: null, watch: null };

function showWatch() {
  const { events, status, watch } = state;
  if (!watch || (!events && watch !== NO_CONTACT)) return;
  showSituation(events ?? [], status, watch);
  render(byId("watch-state"), lamp(watch.state, watch.heading));
  const distress = events?.some(inDistress) && "DISTRESS";
  document.title = joined([status?.demo && "Demo", distress, watch.state === "failing" && watch.heading, "dscwatch"]);
  if (events) showChart(state);
}

function showStatus(status, watch) {
  Object.assign(state, { status, watch });
  showWatch();
  if (!status) return;
  byId("demo").hidden = !status.demo;
  showOwnPosition(status.own_position, status.time);
  showHealth(status);
  showWaking(status);
  updateCalls(status);
}

function showContact(inContact) {
  byId("lost").hidden = inContact;
  document.body.classList.toggle("stale", !inContact);
}

/** What was proven or being recorded when contact was lost may be so no longer. */
const unvouched = (status) => ({
  ...status,
  parts: status.parts.map(({ kind, name }) => ({ kind, name })),
  woken: { state: "unproven", text: "Unknown: there is no contact with the receiver" },
  test: null,
  voice: null,
});

follow({
  call(call) {
    addCall(call);
    noteUrgency(call);
  },
  events(events) {
    state.events = events;
    noteEvents(events);
    showCasualties(events);
    showWatch();
  },
  status(status) {
    setOwnMmsi(status.mmsi);
    // First, so that no fault in drawing the rest can keep it quiet.
    showAlarms(status.alarms, status.indications, status.test?.running);
    followUrgencies(status);
    showStatus(status, summarise(status));
  },
  connected() {
    showContact(true);
    reloadCalls();
    loadUrgencies(state.status.time);
    loadLand();
  },
  lost() {
    raiseLost();
    showContact(false);
    const since = state.status && `What you see is from ${clock(state.status.time)} UTC.`;
    render(byId("lost-since"), joined([since, "Trying again."], " "));
    showStatus(state.status && unvouched(state.status), NO_CONTACT);
  },
});

addEventListener("situationchange", showWatch);
keepAwake();
