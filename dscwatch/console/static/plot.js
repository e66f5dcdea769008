// Draws the chart.

import { traceLand } from "./coastline.js";
import { latOf, near, yOf } from "./viewport.js";
import { angle } from "./words.js";

const GRID_MINUTES = [1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 5400];
const GRID_GAP_PX = 110;
const SCALE_BAR_PX = 110;
const LABEL_HEIGHT_PX = 16;
const LEAST_NAMED_AREA_PX = 80;

export class Plot {
  #labels = [];

  constructor(canvas, view) {
    this.context = canvas.getContext("2d");
    this.view = view;
  }

  draw(rings, { own, marks, areas }) {
    const { context, view } = this;
    const style = getComputedStyle(context.canvas);
    this.colour = (name) => style.getPropertyValue(`--${name}`);
    this.#labels = [];
    context.canvas.width = Math.round(view.width * devicePixelRatio);
    context.canvas.height = Math.round(view.height * devicePixelRatio);
    context.scale(devicePixelRatio, devicePixelRatio);
    context.lineJoin = "round";
    context.fillStyle = this.colour("sea");
    context.fillRect(0, 0, view.width, view.height);
    this.#shape({ stroke: "coast", fill: "land" }, () => traceLand(context, view, rings));
    this.#grid();
    for (const area of areas) this.#area(area);
    for (const mark of marks) this.#track(mark);
    if (own) this.#own(own);
    // Casualties in distress are drawn on top, and get the first choice of places for their names.
    const gravestLast = [...marks].sort((a, b) => Boolean(a.vital) - Boolean(b.vital));
    for (const mark of gravestLast) this.#mark(mark);
    for (const { label, point, colour } of gravestLast.reverse()) this.#label(label, view.project(point), colour);
    if (own) this.#label("Own position", view.project(own), "accent");
    this.#scaleBar();
  }

  #shape({ stroke, fill, width = 1, dash = [], opacity = 1 }, trace) {
    const { context } = this;
    context.beginPath();
    trace();
    if (fill) {
      Object.assign(context, { fillStyle: this.colour(fill), globalAlpha: opacity });
      context.fill("evenodd");
    }
    Object.assign(context, { strokeStyle: this.colour(stroke), lineWidth: width, globalAlpha: 1 });
    context.setLineDash(dash);
    context.stroke();
    context.setLineDash([]);
  }

  #line(style, points) {
    this.#shape(style, () => points.forEach((point) => this.context.lineTo(...point)));
  }

  #circle(style, [left, top], radius) {
    this.#shape(style, () => this.context.arc(left, top, radius, 0, 2 * Math.PI));
  }

  #text(text, left, top, colour, font = "10px") {
    const { context } = this;
    context.font = `${font} system-ui, sans-serif`;
    Object.assign(context, { strokeStyle: this.colour("sea"), fillStyle: this.colour(colour), lineWidth: 3 });
    context.strokeText(text, left, top);
    context.fillText(text, left, top);
  }

  /** Above its point, or else in the first free place below. */
  #label(text, [left, top], colour) {
    const { context, view } = this;
    if (left < 0 || left > view.width) return;
    const font = "600 12px";
    context.font = `${font} system-ui, sans-serif`;
    const { width } = context.measureText(text);
    const start = Math.max(4, Math.min(left - width / 2, view.width - width - 4));
    const free = (baseline) =>
      this.#labels.every(
        (other) =>
          Math.abs(other.baseline - baseline) >= LABEL_HEIGHT_PX || other.end < start || other.start > start + width,
      );
    const baseline = [top - 18, top + 28, top + 28 + LABEL_HEIGHT_PX].find(free);
    if (baseline === undefined) return;
    this.#labels.push({ start, end: start + width, baseline });
    this.#text(text, start, baseline, colour, font);
  }

  #grid() {
    const { view } = this;
    const { west, east, north, south } = view.bounds;
    const stepFor = (pxPerMinute) => (GRID_MINUTES.find((m) => m * pxPerMinute > GRID_GAP_PX) ?? 5400) / 60;
    const name = (deg, axis) => angle(deg, axis, 0).replace("°00′", "°");
    const lonStep = stepFor(view.scale / 60);
    for (let n = Math.ceil(west / lonStep); n * lonStep < east; n++) {
      const left = view.left(n * lonStep);
      this.#line({ stroke: "grid" }, [[left, 0], [left, view.height]]);
      if (left < view.width - 110) this.#text(name(near(n * lonStep, 0), "lon"), left + 3, 12, "dim");
    }
    const latStep = Math.min(30, stepFor(view.pxPerNm));
    for (let n = Math.ceil(latOf(south) / latStep); n * latStep < latOf(north); n++) {
      const top = view.top(yOf(n * latStep));
      this.#line({ stroke: "grid" }, [[0, top], [view.width, top]]);
      if (top > 30 && top < view.height - 34) this.#text(name(n * latStep, "lat"), 4, top - 3, "dim");
    }
  }

  #area({ lat, lon, south_deg, east_deg, colour, label }) {
    const { view, context } = this;
    const west = near(lon + east_deg / 2, view.x) - east_deg / 2;
    const [left, top] = [view.left(west), view.top(yOf(lat))];
    const [width, height] = [east_deg * view.scale, view.top(yOf(lat - south_deg)) - top];
    const style = { stroke: colour, fill: colour, opacity: 0.05, width: 1.5, dash: [8, 5] };
    this.#shape(style, () => context.rect(left, top, width, height));
    if (width > LEAST_NAMED_AREA_PX) this.#label(label, [left + width / 2, top + 34], colour);
  }

  #track({ track, point, colour }) {
    const points = track.map((each) => this.view.project(each, near(point.lon, this.view.x)));
    this.#line({ stroke: colour, width: 1.5 }, points);
    for (const each of points) this.#circle({ stroke: colour, fill: colour }, each, 2);
  }

  #mark({ point, colour }) {
    const at = this.view.project(point);
    const [left, top] = at;
    const style = { stroke: colour, width: 2.5 };
    this.#circle({ ...style, fill: colour, opacity: 0.15 }, at, 11);
    this.#line(style, [[left - 5, top - 5], [left + 5, top + 5]]);
    this.#line(style, [[left - 5, top + 5], [left + 5, top - 5]]);
  }

  #own(own) {
    const at = this.view.project(own);
    this.#circle({ stroke: "accent", fill: "sea", width: 2 }, at, 8);
    this.#circle({ stroke: "accent", fill: "accent" }, at, 3);
  }

  #scaleBar() {
    const { pxPerNm, height } = this.view;
    const mostNm = SCALE_BAR_PX / pxPerNm;
    const decade = 10 ** Math.floor(Math.log10(mostNm));
    const nm = decade * [5, 2, 1].find((multiple) => multiple * decade <= mostNm);
    const [right, base] = [10 + nm * pxPerNm, height - 8];
    this.#line({ stroke: "text" }, [[10, base - 5], [10, base], [right, base], [right, base - 5]]);
    this.#text(`${Number(nm.toPrecision(1))} NM`, 15, base - 5, "text");
  }
}
