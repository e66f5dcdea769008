// Folds the alerts of one attempt into one row of the call list.

import { secondsBetween } from "./words.js";

const ATTEMPT_S = { vhf: 10, hf: 45 }; // as in watch/repeats.py

/** A lost symbol agrees with anything. A wrong one does not, as the call may be another vessel's. */
export const agree = (one, other) =>
  one.symbols.length === other.symbols.length &&
  one.symbols.every((symbol, index) => symbol === null || [null, symbol].includes(other.symbols[index]));

const isCopy = (call, other) =>
  call.kind === "distress_alert" &&
  other.kind === call.kind &&
  other.channel === call.channel &&
  Math.abs(secondsBetween(other.time, call.time)) < ATTEMPT_S[call.band] &&
  agree(call, other);

/** Takes calls, newest first. Gives rows in the same order, each with its calls oldest first. */
export function attempts(calls) {
  const rows = [];
  for (const call of [...calls].reverse()) {
    const row = rows.find((copies) => copies.every((other) => isCopy(call, other)));
    if (row) row.push(call);
    else rows.unshift([call]);
  }
  return rows;
}

/** The copy that says most: only an attempt's last alert has the expansion. */
export function fullest(copies) {
  const sound = copies.filter((call) => call.integrity !== "damaged");
  return sound.find((call) => call.expansion) ?? sound[0] ?? copies[0];
}
