// What the extension and its panel say to each other.
import type { Action, Location, Session, View } from "../protocol";

/** A `step` is relative, so that keys pressed faster than the server answers all count. */
export type Command =
  | Action
  | { kind: "step"; by: number }
  | { kind: "save" }
  | { kind: "open"; session: Omit<Session, "uri"> };

export type FromPanel =
  /** Also sent when the page has loaded, and answered with the state. */
  | { kind: "showGraph"; graph: boolean }
  | { kind: "command"; command: Command }
  | { kind: "cancel" }
  | { kind: "reveal"; location: Location };

export interface PanelState {
  view?: View;
  busy: boolean;
  notice?: string;
  /** The file may have changed since the view was made, and no newer one could be had. */
  isOld?: boolean;
}
