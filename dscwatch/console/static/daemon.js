// All traffic with the daemon.

import { ask, byId, render } from "./dom.js";

const LOST_AFTER_MS = 4000; // it beats every second, and a boat's Wi-Fi drops the odd one
const RETRY_MS = 1000;
const REQUEST_TIMEOUT_MS = 8000;

/** Follows the live stream for ever. `connected` and `lost` are called once for each change. */
export function follow({ connected, lost, ...handlers }) {
  let stream;
  let inContact = null;
  let heardMs = performance.now();
  let openedMs;

  function open() {
    stream?.close();
    stream = new EventSource("api/stream");
    openedMs = performance.now();
    let fresh = true;
    for (const [name, handle] of Object.entries(handlers)) {
      stream.addEventListener(name, ({ data }) => handle(JSON.parse(data)));
    }
    stream.addEventListener("status", () => {
      heardMs = performance.now();
      if (fresh || !inContact) connected();
      fresh = false;
      inContact = true;
    });
    stream.onerror = () => stream.close();
  }

  function check() {
    const nowMs = performance.now();
    if (nowMs - heardMs > LOST_AFTER_MS && inContact !== false) {
      inContact = false;
      lost();
    }
    // A dead link can look open for minutes, so silence is reason enough to start again.
    const silent = nowMs - Math.max(heardMs, openedMs) > 2 * LOST_AFTER_MS;
    if (silent || stream.readyState === EventSource.CLOSED) open();
  }

  open();
  setInterval(check, RETRY_MS);
  new Worker("static/ticker.js").onmessage = check;
}

async function request(path, options) {
  const timeout = new AbortController();
  setTimeout(() => timeout.abort(), REQUEST_TIMEOUT_MS);
  const response = await fetch(path, { ...options, signal: timeout.signal }).catch(() => {
    throw new Error("the receiver did not answer");
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(error ?? `error ${response.status}`), { status: response.status });
}

export async function get(path, query) {
  return (await request(`${path}?${new URLSearchParams(query)}`)).json();
}

let token = "";
try {
  token = localStorage.token ?? "";
} catch {
  // Storage is switched off, so the token lasts until the page is closed.
}

function keepToken(given) {
  token = given;
  try {
    localStorage.token = token;
  } catch {
    // As above.
  }
}

/** The link that `dscwatch setup` prints signs this browser in. The token is then taken out of the address. */
function takeTokenFromLink() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!given) return;
  history.replaceState(null, "", location.pathname + location.search);
  if (/^[!-~]+$/.test(given)) keepToken(given);
}
takeTokenFromLink();
addEventListener("hashchange", takeTokenFromLink);

async function askForToken() {
  const dialog = byId("token-dialog");
  const reason = token ? "That token was refused." : "Changes and voice clips need the token from the receiver's settings.";
  render(byId("token-reason"), `${reason} This browser will remember it.`);
  dialog.querySelector("form").reset();
  if (!(await ask(dialog))) return false;
  keepToken(dialog.querySelector("input").value.trim());
  return true;
}

/** Sends the token, and asks for it if that is needed. */
async function signedRequest(path, { headers, ...options } = {}) {
  for (;;) {
    const signed = { ...headers, ...(token && { Authorization: `Bearer ${token}` }) };
    try {
      return await request(path, { ...options, headers: signed });
    } catch (error) {
      if (error.status !== 401 || !(await askForToken())) throw error;
    }
  }
}

export const download = async (path) => (await signedRequest(path)).arrayBuffer();

export function showRefusal(text) {
  byId("refusal").hidden = false;
  render(byId("refusal-text"), text);
}

export const post = (path, body) =>
  signedRequest(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

/** Asks for a change. A failure is shown after the words `failed`. */
export async function change(path, body, failed) {
  byId("refusal").hidden = true;
  await post(path, body).catch((error) => showRefusal(`${failed}: ${error.message}`));
}

byId("dismiss-refusal").onclick = () => (byId("refusal").hidden = true);
