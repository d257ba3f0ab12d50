import type { ComponentChildren } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { moveAmong } from "./keys";
import { type Arrow, type Box, type Drawing, LEGIBLE, LINE_HEIGHT, textSize } from "./drawing";

/** A pointer that moves more than this many pixels is dragging, and not clicking. */
const SLOP = 4;
/** A frame's border, and the scroll bar that it may come to have. */
const FRAME = 14;

interface Props {
  /** All that the layout depends on. Most steps only move a mark, and a layout is slow. */
  content: unknown;
  /** Gives a drawing that keeps within this width, if it can. */
  layOut: (room: number) => Drawing;
  /** The box to keep in sight. */
  centre?: number;
  /** The box whose arrows stand out. */
  emphasised?: number;
  /** It starts fitted to the frame's height, as well as its width. */
  startsWhole?: boolean;
  children: (boxes: Map<number, Box>) => ComponentChildren;
}

/** A drawing of boxes and arrows, which can be moved and zoomed. */
export function Canvas({ content, layOut, centre, emphasised, startsWhole, children }: Props) {
  const frame = useRef<HTMLDivElement>(null);
  const dragged = useRef(0);
  const [room, setRoom] = useState({ width: window.innerWidth, height: window.innerHeight });
  const [chosen, setZoom] = useState<number | "fit" | undefined>(startsWhole ? "fit" : undefined);
  const drawing = useMemo(() => layOut(room.width), [JSON.stringify(content), room.width]);
  const arrowClass = ({ kind, from }: Arrow) => `edge ${kind} ${from === emphasised ? "open" : ""}`;
  const toFit = Math.min(
    room.width / drawing.width,
    chosen === "fit" ? room.height / drawing.height : 1,
  );
  // What cannot be both whole and legible is legible, and scrolls.
  const zoom = typeof chosen === "number" ? chosen : Math.min(Math.max(toFit, LEGIBLE), 1);

  useLayoutEffect(() => {
    const measure = () => {
      if (!frame.current) return;
      const height = parseFloat(getComputedStyle(frame.current).maxHeight) - 2;
      setRoom({ width: frame.current.offsetWidth - FRAME, height });
    };
    measure();
    window.addEventListener("resize", measure);
    return () => window.removeEventListener("resize", measure);
  }, []);

  useLayoutEffect(() => {
    const [box, view] = [drawing.boxes.get(centre ?? -1), frame.current];
    // More follows a state than leads to it.
    if (box && view)
      view.scrollTo(box.x * zoom - view.clientWidth / 2, box.y * zoom - view.clientHeight / 3);
  }, [drawing.boxes.get(centre ?? -1)?.y, centre, zoom, room.width]);

  const pan = ({ buttons, movementX, movementY }: PointerEvent) => {
    if (buttons !== 1) return;
    dragged.current += Math.hypot(movementX, movementY);
    frame.current?.scrollBy(-movementX, -movementY);
  };
  const swallowDrag = (click: MouseEvent) => {
    if (dragged.current > SLOP) click.stopPropagation();
    dragged.current = 0;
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
        <button aria-keyshortcuts="0" onClick={() => setZoom("fit")}>
          Fit
        </button>
      </div>
      <div
        class="frame"
        ref={frame}
        tabIndex={-1}
        onPointerDown={() => (dragged.current = 0)}
        onPointerMove={pan}
        onClickCapture={swallowDrag}
        onKeyDown={moveAmong(".state")}
      >
        <svg
          width={drawing.width * zoom}
          height={drawing.height * zoom}
          viewBox={`0 0 ${drawing.width} ${drawing.height}`}
        >
          <defs>
            {["head", "fatal-head", "wait-head"].map((id) => (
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
            <path class={arrowClass(arrow)} d={arrow.path} />
          ))}
          {drawing.arrows.map((arrow) => (
            <Label arrow={arrow} class={arrowClass(arrow)} />
          ))}
          {children(drawing.boxes)}
        </svg>
      </div>
    </>
  );
}

function Label({ arrow, class: kind }: { arrow: Arrow; class: string }) {
  const { width, height } = textSize(arrow.lines);
  return (
    <g class={kind} transform={`translate(${arrow.x},${arrow.y})`}>
      <title>{arrow.events.join("\n")}</title>
      <rect x={-width / 2 - 1} y={1 - height / 2} width={width + 2} height={height - 2} />
      <Caption lines={arrow.lines} />
    </g>
  );
}

/** Lines of text, centred on the origin. */
export function Caption({ lines, x = 0 }: { lines: string[]; x?: number }) {
  return (
    <>
      {lines.map((line, index) => (
        <text x={x} y={(index - (lines.length - 1) / 2) * LINE_HEIGHT}>
          {line}
        </text>
      ))}
    </>
  );
}
