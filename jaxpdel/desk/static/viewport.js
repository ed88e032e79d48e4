// Which part of the map is in sight, and how the user moves it.

const MARGIN = 36; // pixels around the whole map
const MOST_ZOOM = 400;
const DRAG_BEGINS = 5; // pixels
const KEY_STEP = 60; // pixels
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class Viewport {
  #zoom = 1;
  #centre = null; // in the map's units, or null while the whole map is shown
  #extent = [1, 1];
  #wasDragged = false;

  /** Follow the pointer and the keys on `element`, and call `onMove` after each change. */
  constructor(element, onMove) {
    this.element = element;
    this.onMove = onMove;
    element.addEventListener("pointerdown", (event) => this.#drag(event));
    element.addEventListener("keydown", (event) => this.#press(event));
    element.addEventListener("wheel", (event) => this.#turnWheel(event), { passive: false });
    const swallow = (event) => this.#wasDragged && event.stopImmediatePropagation();
    element.addEventListener("click", swallow, { capture: true });
    new ResizeObserver(onMove).observe(element);
  }

  /** Take in the positions of all sites, and measure the element. */
  measure(positions) {
    this.#extent = [0, 1].map((axis) => positions.reduce((a, at) => Math.max(a, at[axis]), 0));
    this.size = [this.element.clientWidth, this.element.clientHeight];
  }

  get isZoomed() {
    return this.#zoom > 1;
  }

  /** The pixels for one unit of the map. */
  get scale() {
    const fits = this.size.map((side, axis) => (side - 2 * MARGIN) / (this.#extent[axis] || 1));
    return this.#zoom * Math.min(...fits);
  }

  get #middle() {
    return this.#centre ?? this.#extent.map((side) => side / 2);
  }

  toPixels(point) {
    const [middle, scale] = [this.#middle, this.scale];
    return point.map((at, axis) => (at - middle[axis]) * scale + this.size[axis] / 2);
  }

  /** Give the point of the map under a pointer. */
  pointAt({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    return [clientX - left, clientY - top].map(
      (at, axis) => (at - this.size[axis] / 2) / this.scale + this.#middle[axis],
    );
  }

  zoomBy(factor, fixed = this.#middle) {
    const zoom = Math.min(Math.max(this.#zoom * factor, 0.5), MOST_ZOOM);
    const shrink = this.#zoom / zoom;
    this.#centre = this.#middle.map((at, axis) => fixed[axis] + (at - fixed[axis]) * shrink);
    this.#zoom = zoom;
    this.onMove();
  }

  showAll() {
    [this.#zoom, this.#centre] = [1, null];
    this.onMove();
  }

  #shift(pixels) {
    this.#centre = this.#middle.map((at, axis) => at - pixels[axis] / this.scale);
    this.onMove();
  }

  #drag(start) {
    this.#wasDragged = false;
    if (start.button || !start.isPrimary) return;
    const ending = new AbortController();
    let last = start;
    const move = (event) => {
      const pixels = [event.clientX - last.clientX, event.clientY - last.clientY];
      if (!event.isPrimary || (!this.#wasDragged && Math.hypot(...pixels) < DRAG_BEGINS)) return;
      [this.#wasDragged, last] = [true, event];
      this.#shift(pixels);
    };
    window.addEventListener("pointermove", move, { signal: ending.signal });
    for (const end of ["pointerup", "pointercancel"]) {
      window.addEventListener(end, () => ending.abort(), { signal: ending.signal });
    }
  }

  #press(event) {
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(factor || event.key in ARROWS)) return;
    event.preventDefault();
    if (factor) this.zoomBy(factor);
    else this.#shift(ARROWS[event.key].map((sign) => sign * KEY_STEP));
  }

  // The wheel alone scrolls the page. A pinch on a touchpad arrives as a turn with Ctrl.
  #turnWheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const turn = Math.min(Math.max(event.deltaY, -40), 40);
    this.zoomBy(Math.exp(-turn / 100), this.pointAt(event));
  }
}
