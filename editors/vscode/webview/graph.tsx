import type { Graph, GraphNode } from "../src/protocol";
import { Canvas, Caption } from "./canvas";
import { perform, reveal } from "./host";
import { type Box, boxSize, bundle, type Drawing, type Link, shorten, textSize } from "./drawing";
import { inLayers } from "./layouts/layers";
import { asOutline } from "./layouts/outline";
import { useLocate } from "./places";
import { count } from "./words";

/** The width of the button that expands a state. */
const TAB = 30;
/** A graph with more arrows than this is a tangle in layers, and slow to lay out. */
const MOST_IN_LAYERS = 60;

const KINDS: Record<GraphNode["kind"], { mark: string; name: string }> = {
  running: { mark: "", name: "running" },
  canEnd: { mark: "✓", name: "can end" },
  ended: { mark: "✓", name: "ended" },
  stuck: { mark: "■", name: "stuck" },
  failed: { mark: "✗", name: "failed" },
  error: { mark: "!", name: "error" },
};

export function StateGraph({ graph }: { graph: Graph | undefined }) {
  return (
    <section class="graph">
      <h2>State graph</h2>
      {graph ? <States graph={graph} /> : <p class="faint">There are no states to draw.</p>}
    </section>
  );
}

function States({ graph }: { graph: Graph }) {
  const centre = graph.nodes.find(({ current }) => current)?.id ?? 0;
  const { gap } = graph;
  const links: Link[] = [
    ...(gap
      ? [{ from: 0, to: gap.to, label: `⋯ ${count(gap.events, "event")}`, kind: "gap" }]
      : []),
    ...graph.edges.map(({ from, to, label, fatal, taken }) => {
      const kind = `${fatal ? "fatal" : ""} ${taken ? "taken" : ""}`;
      return { from, to, label, kind };
    }),
  ];
  return (
    <>
      <Canvas
        content={[graph.nodes.map((node) => [caption(node), !node.expand]), links]}
        layOut={(room) => layOut(graph.nodes, links, room)}
        centre={centre}
        emphasised={centre}
      >
        {(boxes) =>
          graph.nodes.map((node) => {
            const box = boxes.get(node.id);
            return (
              box && <State key={node.id} node={node} box={box} tabStop={node.id === centre} />
            );
          })
        }
      </Canvas>
      <Legend nodes={graph.nodes} />
      <p class="faint">{graph.note}</p>
    </>
  );
}

/** In layers where they fit, and else as an outline, with a line for each state where that fits. */
function layOut(nodes: GraphNode[], links: Link[], room: number): Drawing {
  const sizes = (linesOf: (node: GraphNode) => string[]) =>
    new Map(
      nodes.map((node) => {
        const { width, height } = boxSize(linesOf(node));
        return [node.id, { width: width + (node.expand ? TAB : 0), height }];
      }),
    );
  const bundles = bundle(links);
  const layers = bundles.length <= MOST_IN_LAYERS && inLayers(sizes(caption), bundles);
  if (layers && layers.width <= room) return layers;
  const flat = asOutline(sizes(oneLine), bundles);
  return flat.width <= room ? flat : asOutline(sizes(caption), bundles);
}

/** A line for each lane that the step to this state moved; or the state itself, where there is one lane. */
function caption(node: GraphNode): string[] {
  const { kind, label, changes, moreChanges, diverges } = node;
  const lines = changes?.map(({ lane, state }) =>
    lane === state ? `${lane} again` : `${lane}: ${state.replace(" -> …", "…")}`,
  ) ?? [label];
  if (moreChanges > 0) lines.push(`and ${count(moreChanges, "more lane")}`);
  const marks = [
    diverges ? "↺" : KINDS[kind].mark,
    node.sampled ? "≈" : "",
    isUnknown(node) ? "⋯" : "",
  ];
  return lines.map((line, index) =>
    [...(index === 0 ? marks : []), shorten(line)].filter(Boolean).join(" "),
  );
}

function oneLine(node: GraphNode): string[] {
  return [caption(node).join("  ·  ")];
}

/** It leads further in a way that neither its count of successors nor its samples tell. */
function isUnknown({ cut, more, sampled }: GraphNode): boolean {
  return cut && more === 0 && !sampled;
}

function State({ node, box, tabStop }: { node: GraphNode; box: Box; tabStop: boolean }) {
  const location = useLocate()(node.place);
  const go = () => {
    reveal(location);
    if (node.go) perform(node.go);
  };
  const expand = (event: Event) => {
    event.stopPropagation();
    if (node.expand) perform(node.expand);
  };
  const lines = box.height > textSize(caption(node)).height ? caption(node) : oneLine(node);
  const outline = { y: -box.height / 2, height: box.height, rx: 10 };
  return (
    <g
      class={`state ${node.kind} ${node.current ? "current" : ""} ${node.cut ? "cut" : ""}`}
      transform={`translate(${box.x},${box.y})`}
      role="button"
      aria-label={`${caption(node).join(", ")}, ${KINDS[node.kind].name}`}
      aria-current={node.current}
      aria-expanded={node.expand && node.expanded}
      tabindex={tabStop ? 0 : -1}
      onClick={go}
      onKeyDown={(event) => {
        if (event.key === "Enter" || event.key === " ") go();
        if (event.key === "x") expand(event);
      }}
    >
      <title>{node.detail}</title>
      <rect x={-box.width / 2} width={box.width} {...outline} />
      <Caption lines={lines} x={node.expand ? -TAB / 2 : 0} />
      {node.expand && (
        <g class="expand" transform={`translate(${(box.width - TAB) / 2},0)`} onClick={expand}>
          <title>{node.expanded ? "Hide" : "Show"} its successors (x)</title>
          <rect x={-TAB / 2} width={TAB} {...outline} />
          <text>{node.expanded ? "−" : `+${node.more}`}</text>
        </g>
      )}
    </g>
  );
}

function Legend({ nodes }: { nodes: GraphNode[] }) {
  const kinds = new Set(nodes.map(({ kind }) => kind).filter((kind) => kind !== "running"));
  return (
    <p class="legend">
      {nodes.some(({ current }) => current) && <span class="current">current</span>}
      {[...kinds].map((kind) => (
        <span class={kind}>
          {KINDS[kind].mark} {KINDS[kind].name}
        </span>
      ))}
      {nodes.some(({ diverges }) => diverges) && <span class="stuck">↺ can diverge</span>}
      {nodes.some(({ more }) => more > 0) && <span class="cut">+ more steps, a click away</span>}
      {nodes.some(({ sampled }) => sampled) && <span class="cut">≈ values are sampled</span>}
      {nodes.some(isUnknown) && <span class="cut">⋯ cut by the budget</span>}
    </p>
  );
}
