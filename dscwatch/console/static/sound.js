// The alarm tones of ITU-R M.493 annex 1 §12.1. They are looped buffers, as a background tab slows timers.

export const STEP_MS = 250;
const STEPS_HZ = {
  distress: [2200, 1300],
  urgency: [2200, 0],
  notice: [660, 880, 0, 0, 0, 0, 0, 0],
};
const EDGE_S = 0.004; // without it each step clicks
const SOFT_GAIN = 0.08;
const GROW_S = 10;

// Otherwise an iPhone's silent switch mutes Web Audio.
if (navigator.audioSession) navigator.audioSession.type = "playback";

export class Sound {
  #context = new AudioContext();
  #source = null;
  #playing = null;

  /** `onBlocked` is told whether the browser is holding the sound back. */
  constructor(onBlocked) {
    const report = () => onBlocked(this.#context.state !== "running");
    this.#context.onstatechange = report;
    setTimeout(report, 500); // even a permitted context takes a moment to start
    for (const gesture of ["click", "keydown", "touchend"]) {
      addEventListener(gesture, () => this.#context.resume(), { capture: true });
    }
  }

  /** Keeps this tone going, or none for null. */
  play(tone, { stepMs = STEP_MS, growS = GROW_S } = {}) {
    const wanted = `${tone} ${stepMs}`;
    if (wanted === this.#playing) return;
    this.#playing = wanted;
    this.#source?.stop();
    this.#source = tone && startTone(this.#context, tone, stepMs, growS);
  }
}

export function startTone(context, tone, stepMs = STEP_MS, growS = GROW_S) {
  const { sampleRate, currentTime } = context;
  const stepLength = Math.round((stepMs / 1000) * sampleRate);
  const buffer = context.createBuffer(1, stepLength * STEPS_HZ[tone].length, sampleRate);
  const samples = buffer.getChannelData(0);
  STEPS_HZ[tone].forEach((hz, step) => {
    for (let n = 0; n < stepLength; n++) {
      const envelope = Math.min(1, Math.min(n, stepLength - n) / (EDGE_S * sampleRate));
      samples[step * stepLength + n] = envelope * Math.sin((2 * Math.PI * hz * n) / sampleRate);
    }
  });
  const source = new AudioBufferSourceNode(context, { buffer, loop: true });
  const volume = new GainNode(context);
  volume.gain.setValueAtTime(SOFT_GAIN, currentTime).exponentialRampToValueAtTime(1, currentTime + growS);
  source.connect(volume).connect(context.destination);
  source.start();
  return source;
}
