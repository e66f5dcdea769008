// The ways to be woken, and the test alarm.

import { change } from "./daemon.js";
import { ask, byId, h, render } from "./dom.js";
import { lamp, partLines } from "./parts.js";
import { capital, clock } from "./words.js";

const KINDS = ["speaker", "buzzer", "button", "phone", "heartbeat", "command"];

function resultLine(result, part = {}) {
  if (!result || part.text?.includes(result.text)) return null;
  return h(result.ok === false ? "p.warn" : "small", `Test: ${result.text}`);
}

export function showWaking({ parts, woken, test, alarms, time }) {
  const results = new Map(test?.results.map((result) => [result.name, result]));
  const wakers = parts.filter((part) => KINDS.includes(part.kind));
  const plotters = [...results.keys()].filter((name) => !wakers.some((part) => part.name === name));
  const row = (part) => h("li", partLines(h("span", capital(part.name)), part, time), resultLine(results.get(part.name), part));
  const real = alarms.some((alarm) => alarm.tone !== "notice");
  byId("testing").hidden = !test?.running || real; // no real alarm may pass for a test
  byId("test-alarm").disabled = Boolean(test?.running);
  byId("woken").dataset.state = woken.state;
  render(byId("woken-answer"), lamp(woken.state, woken.text));
  render(
    byId("waking"),
    !wakers.length && h("li", h("small", "No speaker, buzzer or phone is set.")),
    wakers.map(row),
    plotters.map((name) => h("li", capital(name), resultLine(results.get(name)))),
    test && h("li", h("small", `The last test was at ${clock(test.time)} UTC.`)),
  );
}

byId("test-alarm").onclick = async () => {
  const form = byId("test-dialog").querySelector("form");
  form.reset();
  if (await ask(byId("test-dialog"))) {
    change("api/alarms/test", { plotter: form.elements.plotter.checked }, "The test was not begun");
  }
};
