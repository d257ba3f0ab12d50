import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Graph, GraphNode } from "../src/protocol";
import { perform, reveal } from "./host";
import { moveAmong } from "./keys";
import { type Arrow, type Box, draw, LINE_HEIGHT, shorten } from "./layout";
import { useLocate } from "./places";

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
      {graph ? <Canvas graph={graph} /> : <p class="faint">There are no states to draw.</p>}
    </section>
  );
}

function Canvas({ graph }: { graph: Graph }) {
  const frame = useRef<HTMLDivElement>(null);
  const [zoom, setZoom] = useState(1);
  const captions = new Map(graph.nodes.map((node) => [node.id, caption(node)]));
  // Most steps only move the mark of the current state, and a layout is slow.
  const shape = JSON.stringify([[...captions], graph.edges]);
  const drawing = useMemo(
    () => draw(graph, (id) => captions.get(id) ?? "", textMeasure()),
    [shape],
  );
  const centre = graph.nodes.find(({ current }) => current)?.id ?? 0;

  useLayoutEffect(() => {
    const [box, view] = [drawing.boxes.get(centre), frame.current];
    if (box && view)
      view.scrollTo(box.x * zoom - view.clientWidth / 2, box.y * zoom - view.clientHeight / 2);
  }, [drawing, centre, zoom]);

  const fit = () => {
    if (!frame.current) return;
    const tallest = parseFloat(getComputedStyle(frame.current).maxHeight) - 2;
    setZoom(Math.min(1, frame.current.clientWidth / drawing.width, tallest / drawing.height));
  };
  const pan = ({ buttons, movementX, movementY }: PointerEvent) => {
    if (buttons === 1) frame.current?.scrollBy(-movementX, -movementY);
  };

  return (
    <>
      <div class="zoom group">
        <button
          aria-label="Zoom out"
          aria-keyshortcuts="-"
          onClick={() => setZoom(Math.max(zoom / 1.25, 0.05))}
        >
          −
        </button>
        <button
          aria-label="Zoom in"
          aria-keyshortcuts="+"
          onClick={() => setZoom(Math.min(zoom * 1.25, 3))}
        >
          +
        </button>
        <button aria-keyshortcuts="0" onClick={fit}>
          Fit
        </button>
      </div>
      <div class="frame" ref={frame} onPointerMove={pan} onKeyDown={moveAmong(".state")}>
        <svg
          width={drawing.width * zoom}
          height={drawing.height * zoom}
          viewBox={`0 0 ${drawing.width} ${drawing.height}`}
        >
          <defs>
            {["head", "fatal-head"].map((id) => (
              <marker
                id={id}
                viewBox="0 0 8 8"
                refX="8"
                refY="4"
                markerUnits="userSpaceOnUse"
                markerWidth="8"
                markerHeight="8"
                orient="auto"
              >
                <path d="M0,0.5 L8,4 L0,7.5 z" />
              </marker>
            ))}
          </defs>
          {drawing.arrows.map((arrow) => (
            <path class={arrowClass(arrow, centre)} d={arrow.path} />
          ))}
          {drawing.arrows.map((arrow) => (
            <Label arrow={arrow} class={arrowClass(arrow, centre)} />
          ))}
          {graph.nodes.map((node) => {
            const box = drawing.boxes.get(node.id);
            return (
              box && <State key={node.id} node={node} box={box} tabStop={node.id === centre} />
            );
          })}
        </svg>
      </div>
      <Legend nodes={graph.nodes} />
      <p class="faint">{graph.note}</p>
    </>
  );
}

function caption({ kind, label, cut }: GraphNode): string {
  return [KINDS[kind].mark, shorten(label), cut ? "⋯" : ""].join(" ").trim();
}

function arrowClass({ fatal, from }: Arrow, current: number): string {
  return `edge ${fatal ? "fatal" : ""} ${from === current ? "open" : ""}`;
}

function textMeasure(): (text: string) => number {
  const context = document.createElement("canvas").getContext("2d");
  const family = getComputedStyle(document.body).getPropertyValue("--vscode-editor-font-family");
  if (context) context.font = `11px ${family}`;
  return (text) => context?.measureText(text).width ?? text.length * 7;
}

function Label({ arrow, class: kind }: { arrow: Arrow; class: string }) {
  const top = arrow.y - ((arrow.lines.length - 1) * LINE_HEIGHT) / 2;
  return (
    <g class={kind}>
      <title>{arrow.events.join("\n")}</title>
      {arrow.lines.map((line, index) => (
        <text x={arrow.x} y={top + index * LINE_HEIGHT}>
          {line}
        </text>
      ))}
    </g>
  );
}

function State({ node, box, tabStop }: { node: GraphNode; box: Box; tabStop: boolean }) {
  const location = useLocate()(node.place);
  const go = () => {
    reveal(location);
    if (node.trace) perform({ kind: "load", trace: node.trace });
  };
  return (
    <g
      class={`state ${node.kind} ${node.current ? "current" : ""} ${node.cut ? "cut" : ""}`}
      transform={`translate(${box.x},${box.y})`}
      role="button"
      aria-label={`${node.label}, ${KINDS[node.kind].name}`}
      aria-current={node.current}
      tabindex={tabStop ? 0 : -1}
      onClick={go}
      onKeyDown={({ key }) => {
        if (key === "Enter" || key === " ") go();
      }}
    >
      <title>{node.detail}</title>
      <rect x={-box.width / 2} y={-box.height / 2} width={box.width} height={box.height} rx="13" />
      <text>{caption(node)}</text>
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
      {nodes.some(({ cut }) => cut) && <span class="cut">⋯ cut by the budget</span>}
    </p>
  );
}
