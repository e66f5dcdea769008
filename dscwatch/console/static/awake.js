// Keeps the screen on, or says that it cannot: a locked phone shows nothing and may sound nothing.

import { byId } from "./dom.js";

let held = null;

/** Browsers offer this on loopback and HTTPS only, and may refuse it or take it back to save the battery. */
async function hold() {
  if (document.hidden || held) return;
  held = navigator.wakeLock?.request("screen").catch(() => null);
  const lock = await held;
  byId("may-sleep").hidden = Boolean(lock);
  if (lock) lock.onrelease = released;
  else held = null;
}

function released() {
  held = null;
  byId("may-sleep").hidden = false;
}

export function keepAwake() {
  hold();
  document.addEventListener("visibilitychange", hold);
  addEventListener("click", hold); // Safari may grant it only after a touch
}
