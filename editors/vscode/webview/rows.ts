// What the sequence diagram is made of: a row for each step, and the lanes worth a column.
import type { Action, Entry, Lane, Rule, View } from "../src/protocol";

export interface Row {
  entry: Entry;
  /** A silent step after the entry's event. */
  silent?: { step: string; rules: Rule[]; fatal: boolean };
  /** It is not done: it comes later, or is only one way that the process may go on. */
  isAhead: boolean;
  go: Action;
  lanes: number[];
  /** Those that had to take part, and would not. */
  refusers: number[];
}

/** With more lanes than this, those that took no part fold away. */
const UNFOLDED = 12;
const MOST_COLUMNS = 14;
/** The pixels of a column, and of the events and the names of folded lanes beside the columns. */
const COLUMN = 22;
const BESIDE = 290;

/** Its rows know a lane by its column. */
export function rowsOf({ history, lanes }: View): Row[] {
  const columns = new Map(lanes.map(({ id, column }) => [id, column]));
  const inColumns = (ids: number[] = []) => ids.map((id) => columns.get(id) ?? id);
  return history.flatMap((entry) => {
    const later = (entry.later ?? []).map((step) => ({
      step,
      rules: [],
      fatal: false,
      lanes: [],
      possible: true,
    }));
    const steps = [...entry.hidden, ...later];
    const after = (done: number): Action => {
      const silent = steps.slice(0, done).map(({ step }) => step);
      return { kind: "goto", position: entry.position, silent };
    };
    const isAhead = entry.state === "ahead";
    return [
      {
        entry,
        isAhead,
        go: after(0),
        lanes: inColumns(entry.lanes),
        refusers: inColumns(entry.refusers),
      },
      ...steps.map((silent, index) => ({
        entry,
        silent,
        isAhead: silent.possible,
        go: after(index + 1),
        lanes: inColumns(silent.lanes),
        refusers: [],
      })),
    ];
  });
}

/** For each column, the latest lane that has had it, under the column's number. */
export function columnsOf({ lanes }: View): Lane[] {
  const columns = new Map(lanes.map(({ id, column }) => [id, column]));
  const latest = new Map(lanes.map((lane) => [lane.column, lane]));
  return [...latest].map(([id, lane]) => ({
    ...lane,
    id,
    waits: lane.waits?.map((it) => ({ ...it, lanes: it.lanes.map((id) => columns.get(id) ?? id) })),
  }));
}

/** In their own order: those that moved last, and those that wait or are waited for. */
export function lanesWorthShowing(lanes: Lane[], rows: Row[], width: number): Lane[] {
  if (lanes.length <= UNFOLDED) return lanes;
  const most = Math.min(Math.max(Math.floor((width - BESIDE) / COLUMN), 3), MOST_COLUMNS);
  const [last = [], ...earlier] = rows
    .filter(({ isAhead }) => !isAhead)
    .map((row) => [...row.refusers, ...row.lanes])
    .reverse();
  const stuck = lanes.flatMap(({ id, waits }) =>
    waits ? [id, ...waits.flatMap((wait) => wait.lanes)] : [],
  );
  const ranked = [...new Set([...last, ...stuck, ...earlier.flat()])];
  const chosen = new Set((ranked.length > 0 ? ranked : lanes.map(({ id }) => id)).slice(0, most));
  return lanes.filter(({ id }) => chosen.has(id));
}
