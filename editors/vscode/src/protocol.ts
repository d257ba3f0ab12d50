// The messages of docs/protocol.md. The panel shares these types, so nothing here imports VS Code.

export interface Range {
  start: { line: number; character: number };
  end: { line: number; character: number };
}

export interface Location {
  uri: string;
  range: Range;
}

export interface Session {
  uri: string;
  process: string;
  within?: { definition: string; offset: number };
  bindings?: Record<string, string>;
  log?: { path: string; events: number };
  trace?: string[];
  position?: number;
  silent?: { position: number; steps: string[] }[];
  accepts?: string[];
  spec?: Omit<Session, "uri">;
  /** The history that a load took away, which Forward brings back. */
  replaced?: Omit<Session, "uri">;
}

/** What to assert of a trace that may or may not show a bug. */
export type Expect = "rejected" | "fails" | "accepted";

export type Action =
  | { kind: "pick"; event: string }
  | { kind: "silent"; step: string }
  | { kind: "reopen" }
  | { kind: "goto"; position: number; silent?: string[]; by?: number }
  | { kind: "reset" }
  | { kind: "random"; seed?: number; steps?: number }
  | { kind: "findFailure" }
  | { kind: "findDeadlock" }
  | { kind: "bind"; name: string; value: string }
  | { kind: "load" | "expand"; from?: number; trace: string[] };

/** An index into `View.places`. */
export type Place = number;

export interface View {
  session: Session;
  title: string;
  position: number;
  length: number;
  notice?: string;
  revision: string;
  status: {
    kind: "running" | "canEnd" | "ended" | "stuck" | "failed" | "refused" | "error";
    message: string;
    places: Place[];
    flaw?: string;
  };
  assertion?: Asserted;
  saves: { expect: Expect; label: string; detail: string }[];
  bindings: Binding[];
  alternatives: { term: Piece[]; variables: { name: string; value: string }[]; stuck: boolean }[];
  moreAlternatives: number;
  offers: { event: string; fatal: boolean; place?: Place; failPlace?: Place }[];
  inputs: { label: string; template: string }[];
  note?: string;
  active: Place[];
  history: Entry[];
  lanes: Lane[];
  moreLanes: number;
  silent: SilentStep[];
  picked: string[];
  divergence?: string;
  spec?: SpecState;
  network?: Network;
  graph?: Graph;
  places: Location[];
}

export interface Asserted {
  text: string;
  verdict: Assertion["verdict"];
  message: string;
  here: boolean;
  session?: Omit<Session, "uri">;
}

export interface Binding {
  name: string;
  type: string;
  value: string;
  source: "given" | "call" | "sample";
}

export interface Piece {
  text: string;
  role: "plain" | "operator" | "active" | "fail" | "aborted";
  place?: Place;
}

export interface Entry {
  position: number;
  event?: string;
  origin?: string;
  state: "taken" | "failed" | "refused" | "misfit" | "ahead";
  message?: string;
  place?: Place;
  branches: Branch[];
  moreBranches: number;
  lanes: number[];
  refusers?: number[];
  hidden: (SilentStep & { rules: Rule[]; spread?: Branch; possible: boolean })[];
  later?: string[];
}

export interface Lane {
  id: number;
  column: number;
  name: string;
  state: string;
  status: "ready" | "blocked" | "ended" | "doomed";
  changed: boolean;
  place?: Place;
  waits?: { event: string; lanes: number[] }[];
}

export interface SilentStep {
  step: string;
  kind: "hidden" | "choice" | "timeout";
  fatal: boolean;
  lanes: number[];
  place?: Place;
}

export interface SpecState {
  title: string;
  states: string[];
  allows: string[];
  message: string;
  refuses: boolean;
  rejected?: { event: string; position: number };
}

export interface Network {
  lanes: number[];
  links: { from: number; to: number; channel: string; directed: boolean; hidden: boolean }[];
  families: { name: string; lanes: number[] }[];
  note: string;
}

export interface Step {
  rules: Rule[];
  term: Piece[];
}

export interface Branch extends Step {
  doomed: boolean;
  silent: Step[];
  cut: boolean;
}

export interface Rule {
  name: string;
  meaning: string;
  place?: Place;
}

export interface Graph {
  nodes: GraphNode[];
  edges: { from: number; to: number; label: string; fatal: boolean; taken: boolean }[];
  gap?: { to: number; events: number };
  note: string;
}

export interface GraphNode {
  id: number;
  label: string;
  detail: string;
  kind: "running" | "canEnd" | "ended" | "stuck" | "failed" | "error";
  current: boolean;
  cut: boolean;
  more: number;
  sampled: boolean;
  diverges: boolean;
  changes?: { lane: string; state: string }[];
  moreChanges: number;
  go?: Action;
  expand?: Action;
  expanded: boolean;
  place?: Place;
}

export interface Coverage {
  summary: string;
  exhaustive: boolean;
  sites: { uri: string; range: Range; kind: "prefix" | "fail"; hits: number }[];
}

export interface Assertion {
  range: Range;
  text: string;
  /** A server of an earlier release gives none. */
  name?: string;
  verdict: "passed" | "failed" | "inconclusive" | "skipped" | "running";
  message: string;
  session?: Session;
  cancelled?: boolean;
}
