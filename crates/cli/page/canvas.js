// The picture: zooming, dragging and selecting. The engine lays it out and draws it, as it does for every front.

import { byId, make } from "./dom.js";

/** @typedef {[number, number]} Point */
/** @typedef {{select(kind?: "node" | "edge", id?: number): void, expand(id: number): void, moved(): void}} Listener */

const ZOOM_STEP = 1.3;
const [MIN_SCALE, MAX_SCALE, MAX_FITTED_SCALE] = [0.02, 6, 1.4];
/** A pointer that moves less has clicked, not dragged. */
const CLICK_PIXELS = 4;
const PAN_PIXELS = 80;
const MARGIN = 36;
const IN_BOTTOM_MARGIN = { x: "24", y: "100%", dy: "-8" };
/** @type {Record<string, Point | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @type {(node: SVGGElement) => Point} */
function placeOf(node) {
  const { e, f } = node.transform.baseVal.getItem(0).matrix;
  return [e, f];
}

export class Canvas {
  #host = byId("canvas");
  #listener;
  /** @type {SVGGElement | null} */
  #graph = null;
  /** @type {Map<number, SVGGElement>} */
  #nodes = new Map();
  /** @type {number | undefined} */
  #selected;
  #view = { x: 0, y: 0, scale: 1 };
  /** The document to save, which zooming and selecting do not change. */
  svg = "";

  /** @param {Listener} listener */
  constructor(listener) {
    this.#listener = listener;
    this.#host.addEventListener("pointerdown", (event) => event.button === 0 && this.#drag(event));
    this.#host.addEventListener("keydown", (event) => this.#press(event) && event.preventDefault());
    this.#host.addEventListener("dblclick", () => this.#selected !== undefined && listener.expand(this.#selected));
    this.#host.addEventListener("wheel", (event) => {
      event.preventDefault();
      const { left, top } = this.#host.getBoundingClientRect();
      this.#zoom(ZOOM_STEP ** Math.max(-1, Math.min(1, -event.deltaY / 100)), [event.clientX - left, event.clientY - top]);
    });
    byId("zoom-in").addEventListener("click", () => this.#zoom(ZOOM_STEP));
    byId("zoom-out").addEventListener("click", () => this.#zoom(1 / ZOOM_STEP));
    byId("fit").addEventListener("click", () => this.fit());
  }

  /** Shows a new drawing through the same view. The remark joins its legend. @param {string} svg @param {string} remark */
  show(svg, remark) {
    const root = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
    if (remark !== "") {
      const line = document.createElementNS(root.namespaceURI, "text");
      for (const [name, value] of Object.entries(IN_BOTTOM_MARGIN)) line.setAttribute(name, value);
      line.textContent = remark;
      root.querySelector(".legend")?.append(line);
    }
    this.svg = remark === "" ? svg : new XMLSerializer().serializeToString(root);
    root.removeAttribute("viewBox");
    this.#host.replaceChildren(root);
    this.#graph = root.querySelector("g.graph");
    const nodes = /** @type {NodeListOf<SVGGElement>} */ (root.querySelectorAll(".node"));
    this.#nodes = new Map(Array.from(nodes, (node) => [Number(node.dataset.id), node]));
    const entries = Array.from(root.querySelectorAll(".legend > *"), (entry) => {
      const [dot, colour] = [make("i", {}), entry.querySelector("circle")?.getAttribute("fill")];
      dot.style.background = colour ?? "";
      return make("li", {}, colour ? dot : "", entry.textContent ?? "");
    });
    byId("legend").replaceChildren(...entries);
    this.#move(0, 0);
    this.#highlight();
  }

  /** @returns {void} */
  clear() {
    [this.svg, this.#graph, this.#nodes] = ["", null, new Map()];
    for (const element of [this.#host, byId("legend")]) element.replaceChildren();
    this.select();
  }

  /** Where each node is, by its id. @returns {Record<string, Point>} */
  places() {
    return Object.fromEntries(Array.from(this.#nodes, ([id, node]) => [id, placeOf(node)]));
  }

  /** @returns {void} */
  fit() {
    const [box, height] = [this.#graph?.getBBox(), this.#host.clientHeight];
    // The panel of properties covers the right side.
    const width = this.#host.clientWidth - byId("details").offsetWidth;
    if (!box || width <= 0) return;
    const room = Math.min((width - 2 * MARGIN) / box.width, (height - 2 * MARGIN) / box.height);
    const scale = Math.max(MIN_SCALE, Math.min(room, MAX_FITTED_SCALE));
    this.#view = { x: width / 2 - (box.x + box.width / 2) * scale, y: height / 2 - (box.y + box.height / 2) * scale, scale };
    this.#move(0, 0);
  }

  /** @param {Element | null} [element] A node, an edge, or nothing. */
  select(element) {
    const id = Number(element?.getAttribute("data-id"));
    const isNode = element?.matches(".node") === true;
    this.#selected = isNode ? id : undefined;
    this.#highlight();
    element?.classList.add("selected");
    this.#listener.select(element ? (isNode ? "node" : "edge") : undefined, id);
  }

  /** @param {number | undefined} id @returns {SVGPathElement[]} */
  #edgesOf(id) {
    return /** @type {SVGPathElement[]} */ ([...this.#host.querySelectorAll(`[data-source="${id}"], [data-target="${id}"]`)]);
  }

  #highlight() {
    for (const element of this.#host.querySelectorAll(".selected, .near")) element.classList.remove("selected", "near");
    for (const edge of this.#edgesOf(this.#selected)) edge.classList.add("near");
    this.#nodes.get(this.#selected ?? NaN)?.classList.add("selected");
  }

  /** @param {number} right @param {number} down */
  #move(right, down) {
    const { x, y, scale } = (this.#view = { ...this.#view, x: this.#view.x + right, y: this.#view.y + down });
    this.#graph?.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
  }

  /** The point stays where it is. @param {number} factor @param {Point} [point] */
  #zoom(factor, [x, y] = [this.#host.clientWidth / 2, this.#host.clientHeight / 2]) {
    const scale = Math.max(MIN_SCALE, Math.min(this.#view.scale * factor, MAX_SCALE));
    const shrinkage = 1 - scale / this.#view.scale;
    this.#view.scale = scale;
    this.#move((x - this.#view.x) * shrinkage, (y - this.#view.y) * shrinkage);
  }

  /** Moves a node, or else the view, until the pointer is lifted. @param {PointerEvent} start */
  #drag(start) {
    const element = /** @type {Element} */ (start.target).closest(".node, .edge");
    const id = element?.matches(".node") ? Number(element.getAttribute("data-id")) : undefined;
    const ending = new AbortController();
    let [last, isDragging] = [start, false];
    this.#host.setPointerCapture(start.pointerId);
    /** @param {PointerEvent} event */
    const follow = (event) => {
      const [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
      isDragging ||= Math.hypot(right, down) >= CLICK_PIXELS;
      if (!isDragging) return;
      last = event;
      if (id === undefined) this.#move(right, down);
      else this.#shift(id, right / this.#view.scale, down / this.#view.scale);
    };
    const end = () => {
      ending.abort();
      if (!isDragging) this.select(element);
      else if (id !== undefined) this.#listener.moved();
    };
    this.#host.addEventListener("pointermove", follow, { signal: ending.signal });
    this.#host.addEventListener("lostpointercapture", end, { signal: ending.signal });
  }

  /** Its edges are straight until the engine draws them again. @param {number} id @param {number} right @param {number} down */
  #shift(id, right, down) {
    const node = this.#nodes.get(id);
    if (!node) return;
    const [x, y] = placeOf(node);
    node.setAttribute("transform", `translate(${x + right} ${y + down})`);
    this.#host.querySelector(".types")?.remove();
    for (const edge of this.#edgesOf(id)) {
      const ends = [edge.dataset.source, edge.dataset.target].map((end) => placeOf(this.#nodes.get(Number(end)) ?? node));
      edge.setAttribute("d", `M${ends.join("L")}`);
    }
  }

  /** Says whether the key is one of ours. @param {KeyboardEvent} event @returns {boolean} */
  #press({ key, shiftKey, ctrlKey, metaKey, altKey }) {
    const arrow = ARROWS[key];
    if (ctrlKey || metaKey || altKey) return false;
    if (arrow && shiftKey) this.#move(-arrow[0] * PAN_PIXELS, -arrow[1] * PAN_PIXELS);
    else if (arrow) this.#step(arrow);
    else if (key === "Enter" && this.#selected !== undefined) this.#listener.expand(this.#selected);
    else if (key === "+" || key === "=" || key === "-") this.#zoom(key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP);
    else if (key === "0") this.fit();
    else if (key === "Escape") this.select();
    else return false;
    return true;
  }

  /** Selects the nearest node in a direction, and brings it into view. @param {Point} direction */
  #step([right, down]) {
    const [all, from] = [[...this.#nodes.values()], this.#nodes.get(this.#selected ?? NaN)];
    /** @type {(node: SVGGElement) => number} */
    const cost = (node) => {
      const [x, y] = placeOf(node).map((coordinate, axis) => coordinate - placeOf(from ?? node)[axis]);
      const ahead = x * right + y * down;
      return ahead > 0 ? ahead + 2 * Math.abs(x * down + y * right) : Infinity;
    };
    const next = from ? all.reduce((best, node) => (cost(node) < cost(best) ? node : best), from) : all[0];
    if (!next) return;
    const [{ scale, x, y }, { clientWidth, clientHeight }] = [this.#view, this.#host];
    /** @type {(at: number, size: number) => number} */
    const inwards = (at, size) => Math.max(MARGIN, Math.min(at, size - MARGIN)) - at;
    this.#move(inwards(placeOf(next)[0] * scale + x, clientWidth), inwards(placeOf(next)[1] * scale + y, clientHeight));
    this.select(next);
  }
}
