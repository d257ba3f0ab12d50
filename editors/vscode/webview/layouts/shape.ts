// A network by its shape: a ring or a pipeline round an oval, a server in the middle of its
// clients, and any other by forces.
//
// Boxes are placed in cells, each a box with room for a label beside it and one below. Two boxes a
// whole cell apart, across or down, neither overlap nor crowd the label between them.
import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from "d3-force";
import type { Arrow, Box, Bundle, Drawing, Point, Size } from "../drawing";
import { LINE_HEIGHT, MARGIN, textSize } from "../drawing";

/** The line that shows on either side of a label, with its arrowhead. */
const CLEARANCE = 22;
/** A pipeline this short stands upright. */
const UPRIGHT = 4;
/** Under 1, an oval is squarer than an ellipse, and so holds more in the same room. */
const ROUNDNESS = 0.7;
const OVAL_POINTS = 720;
const TICKS = 300;
/** So many lines at one box leave no room for them to bow. */
const CROWD = 12;

/** `sizes` come in the order of a walk along the links. `room` is the width to keep within. */
export function byShape(sizes: Map<number, Size>, bundles: Bundle[], room: number): Drawing {
  const labels = bundles.map(({ lines }) => textSize(lines));
  const most = (all: Size[], side: keyof Size) => Math.max(0, ...all.map((it) => it[side]));
  const widest = most([...sizes.values()], "width");
  const cell = {
    width: widest + most(labels, "width") + CLEARANCE,
    height: most([...sizes.values()], "height") + most(labels, "height") + CLEARANCE,
  };
  // However narrow the panel, the two sides of an oval stand clear of each other.
  const reach = Math.max((room - widest) / 2 - MARGIN, (widest + CLEARANCE) / 2) / cell.width;
  const cells = arrange([...sizes.keys()], bundles, reach);
  const centred = [...sizes].map(([id, size]): [number, Box] => {
    const { x = 0, y = 0 } = cells.get(id) ?? {};
    return [id, { x: x * cell.width, y: y * cell.height, ...size }];
  });

  const extents = [
    ...centred.map(([, box]) => box),
    ...join(new Map(centred), bundles).map((it) => ({ ...it, ...textSize(it.lines) })),
  ];
  const left = Math.min(...extents.map((it) => it.x - it.width / 2)) - MARGIN;
  const top = Math.min(...extents.map((it) => it.y - it.height / 2)) - MARGIN;
  const boxes = new Map(centred.map(([id, it]) => [id, { ...it, x: it.x - left, y: it.y - top }]));
  return {
    width: Math.max(...extents.map((it) => it.x + it.width / 2)) + MARGIN - left,
    height: Math.max(...extents.map((it) => it.y + it.height / 2)) + MARGIN - top,
    boxes,
    arrows: join(boxes, bundles),
  };
}

function arrange(ids: number[], bundles: Bundle[], reach: number): Map<number, Point> {
  const neighbours = (id: number) =>
    new Set(bundles.flatMap(({ from, to }) => (from === id ? [to] : to === id ? [from] : [])));
  const degrees = ids.map((id) => neighbours(id).size);
  const hubs = ids.filter((_, index) => (degrees[index] ?? 0) > 2);
  const [hub] = hubs;
  if (hub === undefined) {
    const isRing = degrees.every((degree) => degree === 2);
    if (isRing || ids.length > UPRIGHT) return onOval(ids, reach);
    return new Map(ids.map((id, index) => [id, { x: 0, y: index }]));
  }
  if (hubs.length === 1 && neighbours(hub).size === ids.length - 1) {
    const clients = ids.filter((id) => id !== hub);
    return onOval(clients, Math.max(reach, 1), 1.2).set(hub, { x: 0, y: 0 });
  }
  return byForces(untangled(onOval(ids, reach), bundles), bundles, reach);
}

/** Evenly round an oval that reaches at most `reach` cells to either side, and is as tall as it must be. */
function onOval(ids: number[], reach: number, least = 0.6): Map<number, Point> {
  const across = Math.min(reach, Math.max(ids.length / 8, least));
  const swell = (it: number) => Math.sign(it) * Math.abs(it) ** ROUNDNESS;
  const apart = (one: Point, other: Point) =>
    Math.max(Math.abs(one.x - other.x), Math.abs(one.y - other.y));
  for (let down = least; ; down += 0.1) {
    let [length, last] = [0, { x: 0, y: -down }];
    const outline = Array.from({ length: OVAL_POINTS + 1 }, (_, index) => {
      const angle = (2 * Math.PI * index) / OVAL_POINTS;
      const point = { x: across * swell(Math.sin(angle)), y: -down * swell(Math.cos(angle)) };
      [length, last] = [length + apart(point, last), point];
      return { ...point, along: length };
    });
    // Half a step on, so that the top has a box on either side, and a narrow oval is two columns.
    const at = (index: number) =>
      outline.find(({ along }) => along >= (length * (index + 0.5)) / ids.length) ?? last;
    if (length >= ids.length) return new Map(ids.map((id, index) => [id, at(index)]));
  }
}

/** The simulation's own numbers suit distances of some tens of units. */
const UNIT = 40;

function byForces(start: Map<number, Point>, bundles: Bundle[], reach: number): Map<number, Point> {
  const nodes = [...start].map(([id, { x, y }]) => ({ id, x: x * UNIT, y: y * UNIT }));
  const links = bundles.map(({ from, to }) => ({ source: from, target: to }));
  const springs = forceLink<(typeof nodes)[number], (typeof links)[number]>(links);
  forceSimulation(nodes)
    .force("links", springs.id(({ id }) => id).distance(1.1 * UNIT))
    .force("apart", forceManyBody().strength(-3 * UNIT))
    .force("clear", forceCollide(0.62 * UNIT).iterations(3))
    .force("narrow", forceX().strength(Math.min(0.4 / reach, 0.6)))
    .force("short", forceY().strength(0.05))
    .stop()
    .tick(TICKS);
  return new Map(nodes.map(({ id, x, y }) => [id, { x: x / UNIT, y: y / UNIT }]));
}

/**
 * Boxes that keep clear of each other cannot pass, so forces leave a tangle as they find it. Here
 * each starts by how many links it is from four that are far apart. `spread` parts those that tie.
 */
function untangled(spread: Map<number, Point>, bundles: Bundle[]): Map<number, Point> {
  const ids = [...spread.keys()];
  const all = new Map(ids.map((id) => [id, hopsFrom(id, bundles)]));
  const hops = (one: number, other: number) => all.get(one)?.get(other) ?? 0;
  const best = (score: (id: number) => number) =>
    ids.reduce((most, id) => (score(id) > score(most) ? id : most));
  const remoteness = (id: number) => Math.max(...ids.map((other) => hops(id, other)));
  const top = best(remoteness);
  const bottom = best((id) => hops(top, id));
  const left = best((id) => Math.min(hops(top, id), hops(bottom, id)) + remoteness(id) / 2);
  const right = best((id) => hops(left, id) + Math.min(hops(top, id), hops(bottom, id)) / 2);
  const place = (id: number, { x, y }: Point) => ({
    x: (hops(left, id) - hops(right, id)) / 2 + x / 10,
    y: (hops(top, id) - hops(bottom, id)) / 2 + y / 10,
  });
  return new Map([...spread].map(([id, point]) => [id, place(id, point)]));
}

/** How many links away each box is that can be reached. */
function hopsFrom(start: number, bundles: Bundle[]): Map<number, number> {
  const found = new Map([[start, 0]]);
  for (const [id, hops] of found) {
    for (const { from, to } of bundles) {
      const next = from === id ? to : to === id ? from : id;
      if (!found.has(next)) found.set(next, hops + 1);
    }
  }
  return found;
}

/** Each label lies on its line. Several lines between two boxes bow apart until their labels are clear. */
function join(boxes: Map<number, Box>, bundles: Bundle[]): Arrow[] {
  const ends = ({ from, to }: Bundle) => [Math.min(from, to), Math.max(from, to)].join();
  const isCrowded = (id: number) =>
    bundles.filter((it) => it.from === id || it.to === id).length > CROWD;
  const middle = [...boxes.values()].reduce((sum, { y }) => sum + y, 0) / boxes.size;
  return bundles.flatMap((edges) => {
    const [from, to] = [boxes.get(edges.from), boxes.get(edges.to)];
    if (!from || !to) return [];
    const peers = bundles.filter((it) => ends(it) === ends(edges));
    const rank = peers.indexOf(edges) - (peers.length - 1) / 2;
    const [near, far] = [border(from, to), border(to, from)];
    if (isCrowded(edges.from) !== isCrowded(edges.to)) {
      // Spokes are furthest apart at their outer ends, and there their labels are stacked.
      const along = isCrowded(edges.from) ? 0.68 : 0.32;
      const x = near.x + (far.x - near.x) * along;
      const y = near.y + (far.y - near.y) * along + rank * LINE_HEIGHT * edges.lines.length;
      return { ...edges, x, y, path: `M${near.x},${near.y} L${far.x},${far.y}` };
    }
    const length = Math.hypot(to.x - from.x, to.y - from.y) * Math.sign(edges.to - edges.from) || 1;
    const normal = { x: (from.y - to.y) / length, y: (to.x - from.x) / length };
    const breadths = peers.map(({ lines }) => {
      const { width, height } = textSize(lines);
      return Math.abs(normal.x) * width + Math.abs(normal.y) * height + 8;
    });
    const bow = rank * Math.max(...breadths);
    const x = (near.x + far.x) / 2 + normal.x * bow;
    let y = (near.y + far.y) / 2 + normal.y * bow;
    // Between boxes that stand close side by side, the line goes round by the outside.
    const label = textSize(edges.lines);
    const tallest = Math.max(from.height, to.height);
    if (Math.abs(from.y - to.y) < tallest / 2 && Math.abs(near.x - far.x) < label.width + 8) {
      const outwards = Math.sign(bow * normal.y) || Math.sign(y - middle) || 1;
      y = (from.y + to.y + outwards * (tallest + label.height + CLEARANCE)) / 2;
    }
    const [start, end] = [border(from, { x, y }), border(to, { x, y })];
    const pull = `${2 * x - (start.x + end.x) / 2},${2 * y - (start.y + end.y) / 2}`;
    return { ...edges, x, y, path: `M${start.x},${start.y} Q${pull} ${end.x},${end.y}` };
  });
}

/** Where the line from a box's centre to a point leaves the box. */
function border({ x, y, width, height }: Box, towards: Point): Point {
  const [across, down] = [towards.x - x, towards.y - y];
  const part = Math.min(width / 2 / Math.abs(across), height / 2 / Math.abs(down), 1);
  return { x: x + across * part, y: y + down * part };
}
