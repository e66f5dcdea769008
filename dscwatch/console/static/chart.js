// What the chart shows, and moving about it.

import { listedCalls } from "./calls.js";
import { loadCoastline } from "./coastline.js";
import { byId, onAction } from "./dom.js";
import { inDistress, isCurrent } from "./events.js";
import { Plot } from "./plot.js";
import { casualtyOf } from "./us.js";
import { Viewport } from "./viewport.js";
import { clock, joined, secondsBetween } from "./words.js";

const AREA_SHOWN_S = 3600;
const ZOOM_STEP = 1.6;
const PAN_STEP_PX = 60;
const COLOURS = { active: "danger", acknowledged: "warn", distress: "danger", urgency: "warn" };
const DOUBT = "doubtful"; // beside a ship's name, "damaged" would be read of the ship

const canvas = byId("chart");
const view = new Viewport();
const plot = new Plot(canvas, view);
let rings = [];
let latest = { events: [], status: null };
let scene = { own: null, marks: [], areas: [] };
let chosenCall = null;
let following = true; // until the operator moves the chart
let frame = null;

const doubtOf = (call) => call.integrity === "damaged" && DOUBT;
const labelled = (name, ...notes) => (notes.some(Boolean) ? `${name} (${joined(notes, ", ")})` : name);

function redraw() {
  frame ??= requestAnimationFrame(() => {
    frame = null;
    if (!view.width) return;
    if (following) {
      const casualties = scene.marks.filter((mark) => mark.vital).flatMap((mark) => [mark.point, ...mark.track]);
      view.fit([scene.own, ...casualties].filter(Boolean));
    }
    plot.draw(rings, scene);
  });
}

function move(action) {
  following = false;
  action();
  redraw();
}

function follow() {
  following = true;
  chosenCall = null;
  showChart(latest);
  redraw();
}

export function showChart({ events, status }) {
  if (!status) return;
  const known = new Set(latest.events.filter(inDistress).map((event) => event.id));
  if (events.some((event) => inDistress(event) && !known.has(event.id))) following = true;
  latest = { events, status };

  const marks = events
    .filter((event) => event.position && isCurrent(event, status.time))
    .map((event) => ({
      point: event.position,
      track: event.track,
      colour: COLOURS[event.state] ?? "dim",
      label: labelled(casualtyOf(event), event.state === "cancelled" && "cancelled", event.damaged && DOUBT),
      vital: inDistress(event),
    }));
  for (const event of events.filter((each) => each.other_position && inDistress(each))) {
    const label = `${casualtyOf(event)} by ${event.other_position.source.toUpperCase()}`;
    const { lat, lon } = event.other_position;
    marks.push({ point: { lat, lon }, track: [], colour: "warn", label, vital: true });
  }
  if (chosenCall?.position) {
    const label = labelled(`Call${chosenCall.time ? ` at ${clock(chosenCall.time)}` : ""}`, doubtOf(chosenCall));
    marks.push({ point: chosenCall.position, track: [], colour: "text", label });
  }
  const recent = listedCalls().filter((call) => secondsBetween(call.time, status.time) < AREA_SHOWN_S);
  const areas = new Map();
  for (const call of [...recent.reverse(), chosenCall].filter((each) => each?.area)) {
    const label = labelled(call.title, doubtOf(call));
    const area = { ...call.area, colour: COLOURS[call.category] ?? "accent", label };
    areas.set(JSON.stringify(call.area), area);
  }
  const { lat, lon } = status.own_position;
  const next = { own: lat === null ? null : { lat, lon }, marks, areas: [...areas.values()] };
  if (JSON.stringify(next) !== JSON.stringify(scene)) redraw();
  scene = next;
}

function locate(points) {
  move(() => view.fit(points));
  canvas.scrollIntoView({ block: "nearest" });
}

onAction("locate-event", (id) => {
  const event = latest.events.find((each) => each.id === id);
  locate([event.position, event.other_position, ...event.track].filter(Boolean));
});

onAction("locate-call", (id) => {
  chosenCall = listedCalls().find((call) => call.id === Number(id));
  const { area, position } = chosenCall;
  const corners = area ? [area, { lat: area.lat - area.south_deg, lon: area.lon + area.east_deg }] : [];
  showChart(latest);
  locate([position, ...corners].filter(Boolean));
});

// One pointer pans. With two, each pans by half and their spread zooms.
const pointers = new Map();

canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
};

canvas.onpointermove = ({ pointerId, offsetX: left, offsetY: top }) => {
  if (!pointers.has(pointerId)) return;
  const [wasLeft, wasTop] = pointers.get(pointerId);
  const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
  pointers.set(pointerId, [left, top]);
  move(() => {
    view.pan((left - wasLeft) / pointers.size, (top - wasTop) / pointers.size);
    if (!other) return;
    const spread = (x, y) => Math.max(1, Math.hypot(x - other[0], y - other[1]));
    view.zoom(spread(left, top) / spread(wasLeft, wasTop), (left + other[0]) / 2, (top + other[1]) / 2);
  });
};

canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);

canvas.onwheel = (event) => {
  event.preventDefault();
  const px = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
  move(() => view.zoom(2 ** (-px / 300), event.offsetX, event.offsetY));
};

const zoomIn = () => move(() => view.zoom(ZOOM_STEP));
const zoomOut = () => move(() => view.zoom(1 / ZOOM_STEP));
const KEYS = {
  ArrowLeft: () => move(() => view.pan(PAN_STEP_PX, 0)),
  ArrowRight: () => move(() => view.pan(-PAN_STEP_PX, 0)),
  ArrowUp: () => move(() => view.pan(0, PAN_STEP_PX)),
  ArrowDown: () => move(() => view.pan(0, -PAN_STEP_PX)),
  "+": zoomIn,
  "=": zoomIn,
  "-": zoomOut,
  0: follow,
};

canvas.onkeydown = (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
};

byId("zoom-in").onclick = zoomIn;
byId("zoom-out").onclick = zoomOut;
byId("fit").onclick = follow;
addEventListener("palettechange", redraw);

new ResizeObserver(() => {
  Object.assign(view, { width: canvas.clientWidth, height: canvas.clientHeight });
  redraw();
}).observe(canvas);

export async function loadLand() {
  if (rings.length) return;
  rings = await loadCoastline();
  redraw();
}
