// Draws a view. Shapes and labels keep their size at any zoom, so only their places change.

/** @import { Explanation, Link, LinkRef, Node, Point, View } from "./types.js" */
import { Camera } from "./camera.js";
import { byId, count, linkName, nameOf, shape, svg } from "./dom.js";
import { byCoordinates, bySprings, hasCoordinates } from "./layout.js";

const MAX_LABELS = 150;
const MAX_LABEL_CHARACTERS = 24;
/** Shapes have their full size once the usual link is this long on the screen. */
const ROOMY_LINK_PIXELS = 36;
const PARALLEL_GAP_PIXELS = 22;

/** @param {LinkRef} ref */
const keyOf = (ref) => JSON.stringify([ref.a, ref.b, ref.id, ref.port, ref.ordinal]);

export class NetworkMap {
  #surface = byId("map", SVGSVGElement);
  camera = new Camera(this.#surface, () => this.#placeSoon());
  prefersSprings = false;
  /** What the layout was made for. */
  #structure = "";
  #usualLink = 1;
  #frame = 0;
  /** @type {{node: Node, at: Point, element: SVGGElement, rank: number}[]} */
  #nodes = [];
  /** @type {{link: View["links"][0], bend: number, element: SVGGElement}[]} */
  #links = [];

  /**
   * @param {(node: Node, event: MouseEvent) => void} onNode
   * @param {(link: Link) => void} onLink
   */
  constructor(onNode, onLink) {
    this.#surface.addEventListener("click", (event) => {
      if (this.camera.wasDragged) return;
      const hit = event.composedPath();
      const node = this.#nodes.find(({ element }) => hit.includes(element));
      const link = this.#links.find(({ element }) => hit.includes(element));
      if (node) onNode(node.node, event);
      else if (link) onLink(link.link);
    });
  }

  /** @param {View} view @param {string[]} picked @param {Explanation | null} trace */
  show(view, picked, trace) {
    const usesSprings = this.prefersSprings || !hasCoordinates(view);
    const structure = JSON.stringify([
      usesSprings,
      view.nodes.map((node) => [node.id, node.label, node.place]),
      view.links.map((link) => link.ref),
    ]);
    if (structure !== this.#structure) {
      this.#structure = structure;
      this.#build(view, usesSprings ? bySprings(view) : byCoordinates(view));
    }
    this.#paint(view, picked, trace);
    this.#place();
  }

  clear() {
    this.#structure = "";
    this.#nodes = [];
    this.#links = [];
    for (const layer of this.#surface.children) layer.replaceChildren();
  }

  fit() {
    this.camera.fit(this.#nodes.map(({ at }) => at));
  }

  /** @param {string} id */
  goTo(id) {
    const found = this.#nodes.find(({ node }) => node.id === id);
    if (found) this.camera.goTo(found.at, (2 * ROOMY_LINK_PIXELS) / this.#usualLink);
  }

  /** @param {View} view @param {Point[]} points */
  #build(view, points) {
    this.#nodes = view.nodes.map((node, index) => {
      const ring = svg("circle", { class: "ring", r: "10" });
      const element = svg("g", { "data-id": node.id }, svg("title", {}), ring, shape("up"));
      return { node, at: points[index], element, rank: 0 };
    });
    const names = new Map(view.nodes.map((node) => [node.id, nameOf(node)]));
    const [total, seen] = [new Map(), new Map()];
    for (const { ends } of view.links) total.set(`${ends}`, (total.get(`${ends}`) ?? 0) + 1);
    this.#links = view.links.map((link) => {
      const place = seen.get(`${link.ends}`) ?? 0;
      seen.set(`${link.ends}`, place + 1);
      const title = svg("title", {}, linkName(link.ref, (id) => names.get(id) ?? id));
      const element = svg("g", {}, title, svg("path", { class: "line" }), svg("path", { class: "grip" }));
      return { link, element, bend: place - (total.get(`${link.ends}`) - 1) / 2 };
    });
    const lengths = view.links.map(({ ends: [a, b] }) =>
      Math.hypot(points[a].x - points[b].x, points[a].y - points[b].y));
    this.#usualLink = lengths.sort((a, b) => a - b)[lengths.length >> 1] || 1;
    this.#surface.classList.toggle("is-dense", view.links.length > 2 * view.nodes.length + 100);
    byId("links", SVGGElement).replaceChildren(...this.#links.map(({ element }) => element));
    byId("nodes", SVGGElement).replaceChildren(...this.#nodes.map(({ element }) => element));
    this.fit();
  }

  /** @param {View} view @param {string[]} picked @param {Explanation | null} trace */
  #paint(view, picked, trace) {
    const vantages = new Set(view.vantages.map(({ id }) => id));
    const marked = new Set([...picked, ...(trace?.cut_nodes ?? [])]);
    const steps = new Map(trace?.path.map((id, step) => [id, step]));
    const cut = new Set(trace?.cut_links.map(keyOf));
    this.#nodes.forEach((drawn, index) => {
      const node = (drawn.node = view.nodes[index]);
      const [state, { element }] = [node.state ?? "up", drawn];
      const [isVantage, isMarked] = [vantages.has(node.id), marked.has(node.id)];
      element.setAttribute("class", `node ${state}`);
      element.classList.toggle("is-vantage", isVantage);
      element.classList.toggle("is-picked", isMarked);
      element.children[2].setAttribute("href", `#shape-${state}`);
      const id = node.label ? ` (${node.id})` : "";
      const facts = `${state.replace("_", " ")}, ${count(node.degree, "neighbour")}`;
      element.children[0].textContent = `${nameOf(node)}${id}: ${facts}`;
      // What matters most gets its label first, and lies on top.
      const claims = [isMarked, state === "root_cause", isVantage, steps.has(node.id), state !== "up", true];
      drawn.rank = claims.indexOf(true) + 1 / (node.degree + 2);
    });
    const notable = this.#nodes.filter(({ rank }) => rank < 5).sort((a, b) => b.rank - a.rank);
    byId("nodes", SVGGElement).append(...notable.map(({ element }) => element));
    this.#links.forEach((drawn, index) => {
      const { ref, ends, state } = (drawn.link = view.links[index]);
      const isDark = ends.some((end) => view.nodes[end].state);
      const isStep = Math.abs((steps.get(ref.a) ?? NaN) - (steps.get(ref.b) ?? NaN)) === 1;
      drawn.element.setAttribute("class", `link ${state ?? (isDark ? "dark" : "up")}`);
      drawn.element.classList.toggle("is-picked", state ? cut.has(keyOf(ref)) : isStep);
    });
  }

  #placeSoon() {
    if (this.#frame) return;
    this.#frame = requestAnimationFrame(() => {
      this.#frame = 0;
      this.#place();
    });
  }

  #place() {
    const size = (this.#usualLink * this.camera.scale) / ROOMY_LINK_PIXELS;
    const largest = this.#nodes.length < 100 ? 1.35 : 1;
    this.#surface.style.setProperty("--size", `${Math.max(0.55, Math.min(size, largest))}`);
    const points = this.#nodes.map(({ at }) => this.camera.toScreen(at));
    this.#nodes.forEach(({ element }, index) => {
      element.setAttribute("transform", `translate(${points[index].x} ${points[index].y})`);
    });
    for (const { link, bend, element } of this.#links) {
      const [a, b] = link.ends.map((end) => points[end]);
      const [dx, dy] = [b.x - a.x, b.y - a.y];
      const aside = bend * Math.min(0.4, PARALLEL_GAP_PIXELS / Math.hypot(dx, dy));
      const path = `M${a.x} ${a.y}q${dx / 2 - dy * aside} ${dy / 2 + dx * aside} ${dx} ${dy}`;
      element.children[1].setAttribute("d", path);
      element.children[2].setAttribute("d", path);
    }
    byId("labels", SVGGElement).replaceChildren(...this.#labels(points));
  }

  /** As many as fit without touching each other or a node. @param {Point[]} points */
  #labels(points) {
    const { width, height } = this.camera.size;
    const inSight = this.#nodes
      .map((drawn, index) => ({ ...drawn, ...points[index] }))
      .filter(({ x, y }) => x > 0 && y > 0 && x < width && y < height)
      .sort((a, b) => a.rank - b.rank);
    // The labels of these may cover lesser nodes.
    const chief = inSight.filter(({ rank }) => rank < 3);
    /** @type {{x: number, y: number, half: number}[]} */
    const taken = [];
    const labels = [];
    for (const { node, rank, x, y: centre } of inSight) {
      const name = [...nameOf(node)];
      if (name.length > MAX_LABEL_CHARACTERS) name.splice(MAX_LABEL_CHARACTERS - 1, Infinity, "…");
      const text = name.join("");
      const [half, gap] = rank < 3 ? [text.length * 4.6 + 6, 25] : [text.length * 3.6 + 5, 17];
      const obstacles = rank < 3 ? chief : inSight;
      const isFree = (/** @type {number} */ y) =>
        !taken.some((other) => Math.abs(other.y - y) < 16 && Math.abs(other.x - x) < half + other.half) &&
        !obstacles.some((other) => Math.abs(other.y - y) < 12 && Math.abs(other.x - x) < half);
      const y = [centre + gap, centre - gap].find(isFree);
      if (y === undefined) continue;
      taken.push({ x, y, half });
      labels.push(svg("text", { class: node.state ?? "up", x: `${x}`, y: `${y + 4}` }, text));
      if (labels.length === MAX_LABELS) break;
    }
    return labels;
  }
}
