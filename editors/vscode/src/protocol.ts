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
}

/** What to assert of a trace that ends in a FAIL. */
export type Expect = "rejected" | "fails" | "accepted";

export type Action =
  | { kind: "pick"; event: string }
  | { kind: "silent"; step: string }
  | { kind: "reopen" }
  | { kind: "goto"; position: number }
  | { kind: "reset" }
  | { kind: "random"; seed?: number; steps?: number }
  | { kind: "findFailure" }
  | { kind: "findDeadlock" }
  | { kind: "bind"; name: string; value: string }
  | { kind: "load"; trace: string[] };

/** An index into `View.places`. */
export type Place = number;

export interface View {
  session: Session;
  title: string;
  position: number;
  length: number;
  notice?: string;
  status: {
    kind: "running" | "canEnd" | "ended" | "stuck" | "failed" | "refused" | "error";
    message: string;
    places: Place[];
  };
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
  state: "taken" | "failed" | "refused" | "misfit" | "ahead";
  message?: string;
  place?: Place;
  branches: Branch[];
  moreBranches: number;
  lanes: number[];
  refusers?: number[];
  hidden: (SilentStep & { rules: Rule[]; spread?: Branch })[];
}

export interface Lane {
  id: number;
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
}

export interface Network {
  lanes: number[];
  links: { from: number; to: number; channel: string; directed: boolean; hidden: boolean }[];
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
  edges: { from: number; to: number; label: string; fatal: boolean }[];
  note: string;
}

export interface GraphNode {
  id: number;
  label: string;
  detail: string;
  kind: "running" | "canEnd" | "ended" | "stuck" | "failed" | "error";
  current: boolean;
  cut: boolean;
  diverges: boolean;
  trace?: string[];
  place?: Place;
}

export interface Assertion {
  range: Range;
  text: string;
  verdict: "passed" | "failed" | "inconclusive" | "skipped" | "running";
  message: string;
  session?: Session;
  cancelled?: boolean;
}
