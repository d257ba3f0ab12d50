import { useLayoutEffect, useRef } from "preact/hooks";
import type { Entry, Lane, View } from "../src/protocol";
import { Cells, Waiting } from "./cells";
import { shorten } from "./drawing";
import { perform, reveal } from "./host";
import { moveAmong } from "./keys";
import { Breakable, LaneList, LaneState } from "./lanes";
import { useLocate } from "./places";
import { columnsOf, lanesWorthShowing, type Row, rowsOf } from "./rows";
import { Rules } from "./term";
import { count, number } from "./words";

const MARK = { taken: "", ahead: "", failed: "✗", refused: "⊘", misfit: "!" };
/** The characters of a name that stands upright. */
const UPRIGHT_NAME = 18;
/** So many lanes have room for their names and states. */
const ROOMY = 4;
/** Of the folded lanes that took part in a step, its row names so many. */
const NAMED = 3;

/** The trace as a sequence diagram: a column for each lane, and a row for each step. */
export function History({ view, withRules }: { view: View; withRules: boolean }) {
  const frame = useRef<HTMLDivElement>(null);
  const earlier = view.history[0]?.position ?? 0;
  const later = view.length - (view.history.at(-1)?.position ?? view.length);
  const rows = rowsOf(view);
  const columns = columnsOf(view);
  const lanes = lanesWorthShowing(columns, rows, window.innerWidth);
  const folded = columns.filter((it) => !lanes.includes(it));
  const isRoomy = lanes.length <= ROOMY && window.innerWidth >= 200 + 80 * lanes.length;
  const current = rows.findLast(({ isAhead }) => !isAhead);

  // Only the diagram scrolls: to scroll the page would move the buttons from under the mouse.
  useLayoutEffect(() => {
    const diagram = frame.current;
    if (!diagram) return;
    // The lanes' states are at its foot, which should be on the first screen.
    const room = window.innerHeight - (diagram.getBoundingClientRect().top + window.scrollY) - 44;
    diagram.style.maxHeight = `${Math.max(room, 260)}px`;
    const row = diagram.querySelector<HTMLElement>(".current");
    if (row) diagram.scrollTop = row.offsetTop - diagram.clientHeight / 2;
  }, [view, withRules]);

  if (rows.length === 0) return null;
  const beyond = (label: string, position: number) => (
    <tr class="beyond">
      <td colSpan={lanes.length + 1}>
        <button tabIndex={-1} onClick={() => perform({ kind: "goto", position })}>
          ⋯ {label}
        </button>
      </td>
    </tr>
  );
  return (
    <section class="history">
      <h2>Trace</h2>
      <div
        class={isRoomy ? "diagram roomy" : "diagram narrow"}
        ref={frame}
        onKeyDown={moveAmong("button")}
      >
        <table>
          <thead>
            <tr>
              <td />
              {lanes.map(({ id, name, status, changed }) => (
                <th
                  key={id}
                  scope="col"
                  class={`${status} ${changed ? "changed" : ""}`}
                  title={name}
                >
                  <span>{isRoomy ? <Breakable text={name} /> : shorten(name, UPRIGHT_NAME)}</span>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {earlier > 0 && beyond(count(earlier, "earlier step"), earlier - 1)}
            {rows.map((row) => (
              <Step
                row={row}
                lanes={lanes}
                folded={folded}
                current={row === current}
                withRules={withRules}
              />
            ))}
            {later > 0 && beyond(count(later, "later step"), view.length - later + 1)}
            <Waiting lanes={lanes} />
          </tbody>
          {isRoomy && (
            <tfoot>
              <tr>
                <td />
                {lanes.map((lane) => (
                  <td key={lane.id}>
                    <LaneState lane={lane} />
                  </td>
                ))}
              </tr>
            </tfoot>
          )}
        </table>
      </div>
      <LaneList
        view={view}
        columns={columns}
        listed={isRoomy ? [] : lanes}
        folded={folded.length}
      />
    </section>
  );
}

function Step({
  row,
  lanes,
  folded,
  current,
  withRules,
}: {
  row: Row;
  lanes: Lane[];
  folded: Lane[];
  current: boolean;
  withRules: boolean;
}) {
  const { entry, silent } = row;
  const location = useLocate()(entry.place);
  const kind = silent
    ? `tau ${silent.fatal ? "failed" : ""} ${row.isAhead ? "ahead" : ""}`
    : `entry ${entry.state}`;
  const isFatal = silent ? silent.fatal : entry.state === "failed";
  const others = folded
    .filter(({ id }) => row.lanes.includes(id) || row.refusers.includes(id))
    .map(({ id, name }) => (row.lanes.includes(id) ? name : `⊘ ${name}`));
  // The status has already said what stopped the run.
  const message = !silent && entry.state === "taken" && entry.message;
  return (
    <>
      <tr class={`${kind} ${current ? "current" : ""}`}>
        <th scope="row">
          <button
            tabIndex={current ? 0 : -1}
            aria-current={current && "step"}
            title={silent?.step ?? entry.message ?? entry.event}
            onClick={() => {
              reveal(location);
              perform(row.go);
            }}
          >
            <span class="index">{silent ? "τ" : number(entry.position)}</span>
            {(silent ?? entry.event) === undefined ? (
              <em>start</em>
            ) : (
              <code>{silent?.step ?? entry.event}</code>
            )}
            {!silent && <span class="mark">{MARK[entry.state]}</span>}
            {!silent && entry.origin !== undefined && <span class="origin">{entry.origin}</span>}
          </button>
        </th>
        <Cells lanes={lanes} parts={row.lanes} refusers={row.refusers} isFatal={isFatal} />
        {others.length > 0 && (
          <td class="others" title={others.join(", ")}>
            {others.slice(0, NAMED).join(", ")}
            {others.length > NAMED && ` and ${others.length - NAMED} more`}
          </td>
        )}
      </tr>
      {withRules && (
        <tr class="how">
          <td colSpan={lanes.length + 1}>
            {silent ? <Rules rules={silent.rules} /> : <Derivations entry={entry} />}
            {message && <div class="faint">{message}</div>}
          </td>
        </tr>
      )}
    </>
  );
}

function Derivations({ entry }: { entry: Entry }) {
  return (
    <>
      {entry.branches.map(({ rules, silent }) => (
        <div>
          <Rules rules={rules} />
          {silent.length > 0 && <span class="faint"> then {count(silent.length, "τ step")}</span>}
        </div>
      ))}
      {entry.moreBranches > 0 && (
        <div class="faint">{count(entry.moreBranches, "more derivation")}</div>
      )}
    </>
  );
}
