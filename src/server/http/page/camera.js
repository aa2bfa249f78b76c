// Pan and zoom, by mouse, wheel or fingers.

/** @import { Point } from "./types.js" */
import { bounds } from "./layout.js";

/** Room for the buttons and for labels, in pixels. */
const MARGIN = 72;
/** A pointer that moves further is dragging, and not clicking. */
const MAX_CLICK_PIXELS = 5;
/** A larger map is magnified, so that a wall can be read from afar. */
const DESK = { width: 1_060, height: 750 };

export class Camera {
  /** The point of the layout in the middle of the screen, and the pixels in one of its units. */
  #middle = { x: 0, y: 0 };
  scale = 1;
  #fittedScale = 1;
  /** Until the user moves it, it keeps all these in sight. @type {Point[] | null} */
  #fitted = null;
  /** @type {Map<number, Point>} */
  #pointers = new Map();
  #dragged = 0;
  /** All pixels here are the map's own, each of which is this many of the window's. */
  #magnified = 1;
  size = { width: 0, height: 0 };
  #surface;
  #moved;

  /** @param {SVGSVGElement} surface @param {() => void} moved */
  constructor(surface, moved) {
    this.#surface = surface;
    this.#moved = moved;
    new ResizeObserver(() => (this.#fitted ? this.fit(this.#fitted) : this.#measure())).observe(surface);
    surface.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      this.#pointers.set(event.pointerId, this.#onMap(event));
      this.#dragged = 0;
    });
    addEventListener("pointermove", (event) => this.#drag(event));
    addEventListener("pointerup", (event) => this.#pointers.delete(event.pointerId));
    addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    surface.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / 500), this.#onMap(event));
    }, { passive: false });
  }

  get wasDragged() {
    return this.#dragged > MAX_CLICK_PIXELS;
  }

  /** @param {Point} point */
  toScreen({ x, y }) {
    return {
      x: (x - this.#middle.x) * this.scale + this.size.width / 2,
      y: (y - this.#middle.y) * this.scale + this.size.height / 2,
    };
  }

  /** @param {Point[]} points */
  fit(points) {
    this.#measure();
    this.#fitted = points;
    if (!points.length) return;
    const { left, top, width, height } = bounds(points);
    const room = (/** @type {number} */ pixels) => Math.max(MARGIN, pixels - 2 * MARGIN);
    const scale = Math.min(room(this.size.width) / width, room(this.size.height) / height);
    this.scale = this.#fittedScale = Number.isFinite(scale) ? scale : 1;
    this.#middle = { x: left + width / 2, y: top + height / 2 };
  }

  /** @param {Point} point @param {number} leastScale */
  goTo({ x, y }, leastScale) {
    this.#middle = { x, y };
    this.zoom(Math.max(1, leastScale / this.scale));
  }

  /** @param {number} factor @param {Point} [about] The pixel that stays put. */
  zoom(factor, about) {
    const { width, height } = this.size;
    const scale = Math.max(this.#fittedScale / 4, Math.min(this.#fittedScale * 500, this.scale * factor));
    const shift = 1 / this.scale - 1 / scale;
    if (about) {
      this.#middle.x += (about.x - width / 2) * shift;
      this.#middle.y += (about.y - height / 2) * shift;
    }
    this.scale = scale;
    this.#fitted = null;
    this.#moved();
  }

  #measure() {
    const { width, height } = this.#surface.getBoundingClientRect();
    this.#magnified = Math.max(1, Math.min(width / DESK.width, height / DESK.height));
    this.size = { width: width / this.#magnified, height: height / this.#magnified };
    this.#surface.setAttribute("viewBox", `0 0 ${this.size.width} ${this.size.height}`);
    this.#moved();
  }

  /** @param {Point} point In the window. */
  #onMap({ x, y }) {
    const { left, top } = this.#surface.getBoundingClientRect();
    return { x: (x - left) / this.#magnified, y: (y - top) / this.#magnified };
  }

  /** @param {PointerEvent} event */
  #drag(event) {
    const { pointerId } = event;
    const from = this.#pointers.get(pointerId);
    if (!from) return;
    const { x, y } = this.#onMap(event);
    this.#pointers.set(pointerId, { x, y });
    this.#dragged += Math.hypot(x - from.x, y - from.y);
    if (!this.wasDragged) return;
    const [, other] = [...this.#pointers].find(([id]) => id !== pointerId) ?? [];
    if (other) {
      const span = (/** @type {Point} */ end) => Math.hypot(end.x - other.x, end.y - other.y) || 1;
      return this.zoom(span({ x, y }) / span(from), other);
    }
    this.#middle.x -= (x - from.x) / this.scale;
    this.#middle.y -= (y - from.y) / this.scale;
    this.zoom(1);
  }
}
