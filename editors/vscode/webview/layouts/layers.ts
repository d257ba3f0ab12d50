// A graph in layers from the top down, which shows loops and joins best, and is as wide as its widest layer.
import { graphlib, layout } from "@dagrejs/dagre";
import type { Box, Bundle, Drawing, Point, Size } from "../drawing";
import { MARGIN, textSize } from "../drawing";

const LOOP_WIDTH = 14;

export function inLayers(sizes: Map<number, Size>, bundles: Bundle[]): Drawing {
  const dag = new graphlib.Graph<Partial<Box>, Box, Box & { points: Point[] }>({
    multigraph: true,
  });
  const spacing = { nodesep: 24, edgesep: 18, ranksep: 30, marginx: 2 * MARGIN, marginy: MARGIN };
  dag.setGraph(Object.assign({ width: 0 }, spacing));
  for (const [id, size] of sizes) dag.setNode(String(id), { x: 0, y: 0, ...size });
  const keyed = bundles.map((edges, index) => {
    const size = textSize(edges.lines);
    size.width += edges.from === edges.to ? LOOP_WIDTH : 6;
    const key = { v: String(edges.from), w: String(edges.to), name: String(index) };
    dag.setEdge(key, Object.assign({ x: 0, y: 0, points: [], ...size }, { labelpos: "c" }));
    return { ...edges, key };
  });
  layout(dag);

  const { width = 0, height = 0 } = dag.graph();
  const boxes = new Map([...sizes.keys()].map((id) => [id, dag.node(String(id))]));
  const arrows = keyed.map(({ key, ...arrow }) => {
    const { x, y, width, points } = dag.edge(key);
    if (arrow.from !== arrow.to) return { ...arrow, x, y, path: curve(points) };
    // Dagre leaves room for a loop to the right of its state, but its points do not touch the state.
    const box = dag.node(key.v);
    const side = box.x + box.width / 2;
    const path = `M${side - 3},${box.y - 8} c28,-16 28,32 0,16`;
    return { ...arrow, x: side + 15 + width / 2, y: box.y, path };
  });
  return { width, height, boxes, arrows };
}

/** A smooth path: each inner point pulls the curve between the midpoints on either side of it. */
function curve(points: Point[]): string {
  return points
    .map(({ x, y }, index) => {
      const next = points[index + 1];
      if (index === 0) return `M${x},${y}`;
      return next ? `Q${x},${y} ${(x + next.x) / 2},${(y + next.y) / 2}` : `L${x},${y}`;
    })
    .join(" ");
}
