// Clips from the voice channel: their list, and the player.

import { download, showRefusal } from "./daemon.js";
import { h, onAction } from "./dom.js";
import { clock, duration } from "./words.js";

const MOST_WAITING = 20;

let context = null; // made at a touch, which is what lets a phone play later clips unasked
let playing = null;
let waiting = [];
let playsNew = false;
let known = null;

const redraw = () => dispatchEvent(new Event("situationchange"));

function stop() {
  playing?.source?.stop();
  playing = null;
}

async function play(url) {
  stop();
  const mine = (playing = { url, source: null });
  redraw();
  try {
    const buffer = await context.decodeAudioData(await download(url.replace(/^\//, "")));
    if (playing !== mine) return;
    mine.source = new AudioBufferSourceNode(context, { buffer });
    mine.source.connect(context.destination);
    mine.source.start();
    await new Promise((resolve) => (mine.source.onended = resolve));
  } catch (error) {
    showRefusal(`The clip cannot be played: ${error.message}`);
  }
  if (playing !== mine) return;
  playing = null;
  playWaiting();
}

function playWaiting() {
  if (!playing && waiting.length) play(waiting.shift());
  redraw();
}

function allowSound() {
  context ??= new AudioContext();
  context.resume();
}

/** Takes all clips that are listed. Those that were there when the page opened are not new. */
export function noteClips(clips) {
  const urls = new Set(clips.map((clip) => clip.url));
  const fresh = [...urls].filter((url) => known && !known.has(url));
  known = urls;
  if (!playsNew || !fresh.length) return;
  waiting = [...waiting, ...fresh].slice(-MOST_WAITING);
  playWaiting();
}

function clipButton({ url, time, duration_s: lengthS, channel }, namesChannel) {
  const isPlaying = playing?.url === url;
  return h(
    "button.clip",
    { "data-action": "play-clip", "data-key": url, value: url, "aria-pressed": isPlaying },
    h("span.sign", { "aria-hidden": true }),
    clock(time),
    h("small", duration(Math.ceil(lengthS)), namesChannel && ` · ${channel}`),
  );
}

/** Why a card has no clips, or may lack some. */
function remark({ voice: clips = [], voice_note: note, listen_on: wanted }, listening) {
  if (note || !listening) return note;
  const heard = wanted.filter((channel) => listening.includes(channel));
  if (!heard.length) return "Voice is not being recorded now.";
  return !clips.length && `Listening on ${heard.join(" and ")}. Nothing has been heard yet.`;
}

/** Of an event or a call. While it is open and recording is on, `listening` lists the channels being recorded. */
export function voiceList(subject, listening = null) {
  const [clips, note] = [subject.voice ?? [], remark(subject, listening)];
  if (!clips.length && !note) return null;
  const channels = new Set(clips.map((clip) => clip.channel));
  const toggle = { "data-action": "play-new-clips", "aria-pressed": playsNew };
  return h(
    "div.voice",
    { "data-key": "voice" },
    h(
      "div.row",
      h("p.label", channels.size === 1 ? `Heard on ${[...channels][0]}` : "Voice"),
      listening && h("button", toggle, `Play new clips: ${playsNew ? "on" : "off"}`),
    ),
    h("div.clips", clips.map((clip) => clipButton(clip, channels.size > 1))),
    note && h("p.dim", note),
  );
}

onAction("play-clip", (url) => {
  allowSound();
  if (playing?.url !== url) return play(url);
  waiting = [];
  stop();
  redraw();
});

onAction("play-new-clips", () => {
  allowSound();
  playsNew = !playsNew;
  waiting = [];
  redraw();
});
