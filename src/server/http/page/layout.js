// Where the nodes go: by their coordinates, or where springs pull them. Units are arbitrary.

/** @import { Point, View } from "./types.js" */

/** Springs are relaxed about this many times in all, which takes under a second. */
const SPRING_STEPS = 4e7;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** @param {View} view */
export function hasCoordinates(view) {
  const places = view.nodes.flatMap(({ place }) => (place ? [`${place.x} ${place.y}`] : []));
  return places.length * 2 > view.nodes.length && new Set(places).size > 1;
}

/** @param {View} view */
function neighbours(view) {
  const lists = view.nodes.map(() => /** @type {number[]} */ ([]));
  for (const { ends: [a, b] } of view.links) {
    lists[a].push(b);
    lists[b].push(a);
  }
  return lists;
}

/** The `index`th of a spiral of points about one apart. @param {number} index */
function spiral(index) {
  const [radius, angle] = [Math.sqrt(index), index * GOLDEN_ANGLE];
  return { x: radius * Math.cos(angle), y: radius * Math.sin(angle) };
}

/** @param {Point[]} points */
function mean(points) {
  const of = (/** @type {"x" | "y"} */ axis) =>
    points.reduce((sum, point) => sum + point[axis] / points.length, 0);
  return { x: of("x"), y: of("y") };
}

/** @param {Point[]} points */
export function bounds(points) {
  const [xs, ys] = [points.map((point) => point.x), points.map((point) => point.y)];
  const [left, top] = [Math.min(...xs), Math.min(...ys)];
  return { left, top, width: Math.max(...xs) - left, height: Math.max(...ys) - top };
}

/** Degrees are drawn in Mercator's projection. @param {View} view @returns {Point[]} */
export function byCoordinates(view) {
  const given = view.nodes.map(({ place }) => {
    if (!place?.geographic) return place;
    const latitude = (Math.max(-85, Math.min(85, place.y)) * Math.PI) / 180;
    return { x: (place.x * Math.PI) / 180, y: -Math.asinh(Math.tan(latitude)) };
  });
  const known = given.filter((point) => point !== undefined);
  const box = bounds(known);
  // A node without coordinates settles among its neighbours.
  const [lists, middle] = [neighbours(view), mean(known)];
  const points = given.map((point) => point ?? middle);
  for (let round = 0; round < 30; round++) {
    lists.forEach((list, node) => {
      if (!given[node] && list.length) points[node] = mean(list.map((other) => points[other]));
    });
  }
  // Those in one place fan out, so that each can be clicked.
  const gap = Math.max(box.width, box.height) / Math.max(60, 8 * Math.sqrt(points.length));
  const crowds = new Map();
  return points.map(({ x, y }) => {
    const spot = `${Math.round((x / gap) * 8)} ${Math.round((y / gap) * 8)}`;
    const earlier = crowds.get(spot) ?? 0;
    crowds.set(spot, earlier + 1);
    const offset = spiral(earlier);
    return { x: x + offset.x * gap, y: y + offset.y * gap };
  });
}

/** The hops between all pairs, row by row. Separate parts count as a little beyond the farthest.
 * @param {number[][]} lists */
function hops(lists) {
  const n = lists.length;
  const table = new Uint16Array(n * n);
  let farthest = 1;
  for (let start = 0; start < n; start++) {
    const row = table.subarray(start * n, (start + 1) * n);
    const queue = [start];
    for (const node of queue) {
      for (const other of lists[node]) {
        if (other === start || row[other]) continue;
        row[other] = row[node] + 1;
        farthest = Math.max(farthest, row[other]);
        queue.push(other);
      }
    }
  }
  return table.map((distance) => distance || Math.ceil(farthest * 0.6) + 1);
}

/**
 * Joins every two nodes by a spring as long as the path between them, and relaxes one spring at a
 * time, ever more gently. The same graph always gives the same picture.
 * @param {View} view @returns {Point[]}
 */
export function bySprings(view) {
  const n = view.nodes.length;
  const lengths = hops(neighbours(view));
  const xs = Float64Array.from(view.nodes, (_, node) => spiral(node).x);
  const ys = Float64Array.from(view.nodes, (_, node) => spiral(node).y);
  const order = Int32Array.from(view.nodes.keys());
  const rounds = Math.min(100, Math.ceil(SPRING_STEPS / (n * n)));
  const first = lengths.reduce((most, length) => Math.max(most, length), 1) ** 2;
  let seed = 1;
  for (let round = 0; round < rounds; round++) {
    const strength = first * (0.02 / first) ** (round / (rounds - 1));
    for (let last = n - 1; last > 0; last--) {
      seed = (seed * 48271) % 2147483647;
      const other = seed % (last + 1);
      [order[last], order[other]] = [order[other], order[last]];
    }
    for (const a of order) {
      for (let index = 0; index < n; index++) {
        const b = order[index];
        const length = lengths[a * n + b];
        const dx = xs[a] - xs[b];
        const dy = ys[a] - ys[b];
        const apart = Math.sqrt(dx * dx + dy * dy) || 1;
        const pull = (Math.min(1, strength / (length * length)) * (apart - length)) / (2 * apart);
        xs[a] -= dx * pull;
        ys[a] -= dy * pull;
        xs[b] += dx * pull;
        ys[b] += dy * pull;
      }
    }
  }
  return laidFlat(Array.from(xs, (x, node) => ({ x, y: ys[node] })));
}

/** Turns the long side of a picture along that of a screen. @param {Point[]} points */
function laidFlat(points) {
  const middle = mean(points);
  const centred = points.map(({ x, y }) => ({ x: x - middle.x, y: y - middle.y }));
  const moments = mean(centred.map(({ x, y }) => ({ x: x * x - y * y, y: 2 * x * y })));
  const angle = Math.atan2(moments.y, moments.x) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return centred.map(({ x, y }) => ({ x: x * cos + y * sin, y: y * cos - x * sin }));
}
