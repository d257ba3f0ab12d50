// What every layout is given and gives back: boxes with captions, and arrows with labels.

export interface Point {
  x: number;
  y: number;
}

export interface Size {
  width: number;
  height: number;
}

/** Its point is its centre. */
export type Box = Point & Size;

export interface Link {
  from: number;
  to: number;
  label: string;
  /** The classes that it is drawn with. */
  kind: string;
}

/** All the links of one kind from one box to another, drawn as one arrow. */
export interface Bundle extends Omit<Link, "label"> {
  events: string[];
  lines: string[];
}

/** Its point is the centre of its label. */
export interface Arrow extends Bundle, Point {
  path: string;
}

export interface Drawing extends Size {
  boxes: Map<number, Box>;
  arrows: Arrow[];
}

export const LINE_HEIGHT = 14;
export const MARGIN = 12;
/** Below this zoom, the text of a drawing is under eight pixels high. */
export const LEGIBLE = 0.75;
const MOST_LINES = 3;

/** Names lose their modules before the text loses its end, which is what tells it from its neighbours. */
export function shorten(text: string, most = 40): string {
  const characters = Array.from(
    text.length > most ? text.replace(/(?<![\w'])(?:[\w']+::)+/g, "…::") : text,
  );
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}

export function bundle(links: Link[]): Bundle[] {
  const bundles = new Map<string, Bundle>();
  for (const { from, to, kind, label } of links) {
    const key = [from, to, kind].join();
    const found = bundles.get(key) ?? { from, to, kind, events: [], lines: [] };
    if (!found.events.includes(label)) found.events.push(label);
    bundles.set(key, found);
  }
  return [...bundles.values()].map((it) => ({ ...it, lines: summarise(it.events) }));
}

function summarise(events: string[]): string[] {
  const shown = events.length <= MOST_LINES ? events : events.slice(0, MOST_LINES - 1);
  const more = events.length - shown.length;
  return [...shown.map((it) => shorten(it)), ...(more > 0 ? [`+${more} more`] : [])];
}

const ruler = document.createElement("canvas").getContext("2d");

export function textSize(lines: string[]): Size {
  const family = getComputedStyle(document.body).getPropertyValue("--vscode-editor-font-family");
  if (ruler) ruler.font = `11px ${family}`;
  const widths = lines.map((line) => ruler?.measureText(line).width ?? line.length * 7);
  return { width: Math.max(0, ...widths), height: lines.length * LINE_HEIGHT };
}

export function boxSize(caption: string[]): Size {
  const { width, height } = textSize(caption);
  return { width: Math.max(width + 16, 26), height: height + 8 };
}
