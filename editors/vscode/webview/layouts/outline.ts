// A graph as an outline, with a row for each arrow, so that twenty successors are no wider than one.
//
//   [start]
//    │ a            The step that the run took, or an only successor, goes straight down.
//   [current]◀──╮
//    ├─ b ▶ [new]   Any other new state is indented.
//    ╰─ c ──────╯   An arrow to a state that has a row already goes round by the right.
import type { Arrow, Box, Bundle, Drawing, Size } from "../drawing";
import { MARGIN, textSize } from "../drawing";

/** From a box's left side to the line that its arrows leave by. */
const STEM = 14;
const ROW_GAP = 6;
const RAIL_GAP = 7;
const MOST_RAILS = 6;

export function asOutline(sizes: Map<number, Size>, bundles: Bundle[]): Drawing {
  const firsts = firstArrivals([...sizes.keys()], bundles);
  const boxes = new Map<number, Box>();
  const arrows: Arrow[] = [];
  const returns: Arrow[] = [];
  let [bottom, right] = [MARGIN, 0];

  const place = (id: number, left: number): void => {
    const { width = 0, height = 0 } = sizes.get(id) ?? {};
    boxes.set(id, { x: left + width / 2, y: bottom + height / 2, width, height });
    const stem = `M${left + STEM},${bottom + height}`;
    bottom += height + ROW_GAP;
    right = Math.max(right, left + width);

    const leaving = bundles.filter(({ from }) => from === id);
    const fresh = leaving.filter((it) => firsts.has(it));
    const straight = fresh.length === 1 ? fresh[0] : fresh.find(isRun);
    const indent = STEM + 26 + Math.max(0, ...fresh.map((it) => textSize(it.lines).width));
    for (const edges of leaving.filter((it) => it !== straight)) {
      const label = textSize(edges.lines);
      const height = firsts.has(edges) ? (sizes.get(edges.to)?.height ?? 0) : label.height;
      bottom += Math.max(label.height - height, 0) / 2;
      const [x, y] = [left + STEM + 10 + label.width / 2, bottom + height / 2];
      right = Math.max(right, x + label.width / 2);
      if (firsts.has(edges)) {
        arrows.push({ ...edges, x, y, path: `${stem} V${y} H${left + indent}` });
        place(edges.to, left + indent);
      } else returns.push({ ...edges, x, y, path: `${stem} V${y}` });
      bottom = Math.max(bottom, y + label.height / 2 + ROW_GAP);
    }
    if (straight) {
      const label = textSize(straight.lines);
      const [x, y] = [left + STEM + 8 + label.width / 2, bottom + label.height / 2];
      bottom += label.height + ROW_GAP;
      right = Math.max(right, x + label.width / 2);
      arrows.push({ ...straight, x, y, path: `${stem} V${bottom}` });
      place(straight.to, left);
    }
  };
  for (const id of sizes.keys()) if (!boxes.has(id)) place(id, MARGIN);

  const targets = [...new Set(returns.map(({ to }) => to))];
  for (const arrow of returns) {
    const { x = 0, y = 0, width = 0 } = boxes.get(arrow.to) ?? {};
    const rail = right + 14 + RAIL_GAP * (targets.indexOf(arrow.to) % MOST_RAILS);
    arrows.push({ ...arrow, path: `${arrow.path} H${rail} V${y} H${x + width / 2}` });
  }
  const rails = targets.length && 14 + RAIL_GAP * Math.min(targets.length, MOST_RAILS);
  return { width: right + rails + MARGIN, height: bottom + MARGIN, boxes, arrows };
}

function isRun({ kind }: Bundle): boolean {
  return kind.includes("taken") || kind.includes("gap");
}

/** The arrow that each state hangs from: that of the run, or else the first to reach it breadth first. */
function firstArrivals(ids: number[], bundles: Bundle[]): Set<Bundle> {
  const [reached, firsts] = [new Set(ids.slice(0, 1)), new Set<Bundle>()];
  const spread = (among: Bundle[]) => {
    for (const id of reached) {
      for (const edges of among) {
        if (edges.from !== id || reached.has(edges.to)) continue;
        reached.add(edges.to);
        firsts.add(edges);
      }
    }
  };
  spread(bundles.filter(isRun));
  for (const id of ids) {
    reached.add(id);
    spread(bundles);
  }
  return firsts;
}
