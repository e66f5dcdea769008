// The one source of every lamp: the daemon's word on whether a part is proven, unproven or failing.

import { h } from "./dom.js";
import { capital, duration, secondsBetween } from "./words.js";

const WORDS = { proven: "Proven", unproven: "Unproven", failing: "Failing" };
const COLOURS = { proven: "good", failing: "warn" };

export const lamp = (state, text) => h(`span.lamp.${COLOURS[state] ?? "neutral"}`, text);

/** A part of which the daemon says nothing has no state, and is shown as unknown. */
export const partOf = (status, kind, name) => status.parts.find((part) => part.kind === kind && part.name === name) ?? {};

/** Its name and lamp, then when and how it was proven, how to prove it, or its cause and cure. */
export function partLines(title, { state, time, text }, now) {
  const age = time && duration(secondsBetween(time, now));
  const when = age && { proven: `${age} ago`, failing: `For ${age}` }[state];
  return [
    h("div.row", title, lamp(state, WORDS[state] ?? "Unknown")),
    text && h(state === "failing" ? "p.warn" : "p.dim", when ? `${when}: ${text}` : capital(text)),
  ];
}
