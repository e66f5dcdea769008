// A bar of alarms or of indications. Its button answers only those that it shows.

import { post } from "./daemon.js";
import { h, render } from "./dom.js";

const MOST_SHOWN = 2;
// A press spares what has only just come into sight: the hand was aiming at what was there before.
const SETTLE_MS = 400;

// Ids start again with the daemon, and a corrected alarm has not yet been seen.
export const keyOf = (alarm) => `${alarm.id} ${alarm.time} ${alarm.damaged}`;

export class Bar {
  #alarms = [];
  #answered = new Set(); // on this page, whether or not the daemon has heard of it
  #failures = new Map(); // why the daemon has not
  #shownAtMs = new Map();
  #showsAll = false;

  /** `line` draws one subject's alarms. `verb` and `done` are words such as "Silence" and "Silenced". */
  constructor(element, { line, verb, done, onChange }) {
    Object.assign(this, { element, line, verb, done, onChange });
    element.querySelector(".answer").onclick = () => this.answer();
    element.querySelector(".more").onclick = () => {
      this.#showsAll = !this.#showsAll;
      onChange();
    };
  }

  /** Takes all that stand, the gravest first. */
  take(alarms) {
    const keys = new Set(alarms.map(keyOf));
    this.#alarms = alarms;
    for (const key of this.#answered) {
      if (keys.has(key)) continue;
      this.#answered.delete(key);
      this.#failures.delete(key);
    }
  }

  get unanswered() {
    return this.#alarms.filter((alarm) => !this.#answered.has(keyOf(alarm)));
  }

  /** Those whose answer failed come last, so that they can be tried again but hide nothing. */
  get listed() {
    return [...this.unanswered, ...this.#alarms.filter((alarm) => this.#failures.has(keyOf(alarm)))];
  }

  /** One for each casualty, so that one's several alarms never hide another's. */
  #subjects() {
    const subjects = new Map();
    for (const alarm of this.listed) {
      const subject = (alarm.cause !== "update" && alarm.event_id) || keyOf(alarm);
      subjects.set(subject, [...(subjects.get(subject) ?? []), alarm]);
    }
    return [...subjects.values()];
  }

  #item(alarms) {
    const key = keyOf(alarms[0]);
    const failure = this.#failures.has(key) && `${this.done} on this page only: ${this.#failures.get(key)}.`;
    return h("li", { "data-key": key }, this.line(alarms), failure && h("p.failure", { role: "alert" }, failure));
  }

  draw(most = MOST_SHOWN) {
    const part = (name) => this.element.querySelector(`.${name}`);
    const subjects = this.#subjects();
    const extra = subjects.length - most;
    this.#showsAll &&= extra > 0;
    const shown = this.#showsAll ? subjects : subjects.slice(0, most);
    const keys = shown.flat().map(keyOf);
    this.#shownAtMs = new Map(keys.map((key) => [key, this.#shownAtMs.get(key) ?? performance.now()]));
    const verb = this.#showsAll ? `${this.verb} all ${shown.length}` : this.verb;

    this.element.hidden = !shown.length;
    this.element.classList.toggle("all", this.#showsAll);
    render(part("lines"), shown.map((alarms) => this.#item(alarms)));
    part("more").hidden = extra <= 0;
    render(part("more"), this.#showsAll ? "Show fewer" : `Show ${extra} more`);
    render(part("answer"), this.unanswered.length ? verb : "Try again");
  }

  /** Names the alarms, so that one raised while the request is on its way still sounds. */
  async answer() {
    const seen = this.#alarms.filter((alarm) => performance.now() - this.#shownAtMs.get(keyOf(alarm)) >= SETTLE_MS);
    if (!seen.length) return;
    const keys = seen.map(keyOf);
    for (const key of keys) {
      this.#answered.add(key);
      this.#failures.delete(key);
    }
    this.onChange();
    try {
      await post("api/alarms/silence", { ids: seen.map((alarm) => alarm.id) });
    } catch (error) {
      for (const key of keys) if (this.#answered.has(key)) this.#failures.set(key, error.message);
      this.onChange();
    }
  }
}
