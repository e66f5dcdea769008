// A Mercator view of the world. World units are degrees of longitude: x runs east, and y south.

const RAD = Math.PI / 180;
const LIMIT_DEG = 89; // Mercator cannot reach the pole
const MOST_PX_PER_DEG = 20000;
const LEAST_FIT_DEG = 0.7; // any closer and the coastline gives no context

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

export const yOf = (lat) => -Math.asinh(Math.tan(clamp(lat, -LIMIT_DEG, LIMIT_DEG) * RAD)) / RAD;
export const latOf = (y) => Math.atan(Math.sinh(-y * RAD)) / RAD;

/** The same meridian, written as near as it can be to another. This is what handles the date line. */
export const near = (lon, other) => lon - 360 * Math.round((lon - other) / 360);

export class Viewport {
  x = 0;
  y = 0;
  scale = 1; // pixels to a world unit
  width = 1;
  height = 1;

  left = (x) => (x - this.x) * this.scale + this.width / 2;
  top = (y) => (y - this.y) * this.scale + this.height / 2;

  project({ lat, lon }, nearLon = this.x) {
    return [this.left(near(lon, nearLon)), this.top(yOf(lat))];
  }

  get bounds() {
    const [dx, dy] = [this.width / 2 / this.scale, this.height / 2 / this.scale];
    return { west: this.x - dx, east: this.x + dx, north: this.y - dy, south: this.y + dy };
  }

  get pxPerNm() {
    return this.scale / 60 / Math.cos(latOf(this.y) * RAD);
  }

  pan(rightPx, downPx) {
    this.x = near(this.x - rightPx / this.scale, 0);
    this.y = clamp(this.y - downPx / this.scale, yOf(90), yOf(-90));
  }

  /** Keeps the place under the given pixel where it is. */
  zoom(factor, left = this.width / 2, top = this.height / 2) {
    const [dx, dy] = [left - this.width / 2, top - this.height / 2];
    this.pan(-dx, -dy);
    this.scale = clamp(this.scale * factor, this.width / 360, MOST_PX_PER_DEG);
    this.pan(dx, dy);
  }

  fit(points) {
    if (!points.length) {
      Object.assign(this, { x: 0, y: yOf(25), scale: this.width / 360 });
      return;
    }
    const extent = (values) => {
      const [low, high] = [Math.min(...values), Math.max(...values)];
      return [(low + high) / 2, Math.max((high - low) * 1.8, LEAST_FIT_DEG)];
    };
    const [x, wide] = extent(points.map(({ lon }) => near(lon, points[0].lon)));
    const [y, high] = extent(points.map(({ lat }) => yOf(lat)));
    Object.assign(this, { x, y, scale: Math.min(this.width / wide, this.height / high) });
    this.zoom(1);
  }
}
