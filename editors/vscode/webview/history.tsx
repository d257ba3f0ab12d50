import { useLayoutEffect, useRef } from "preact/hooks";
import type { Entry, View } from "../src/protocol";
import { perform, reveal } from "./host";
import { moveAmong } from "./keys";
import { useLocate } from "./places";
import { Rules } from "./term";
import { count, number } from "./words";

const MARK = { taken: "", ahead: "", failed: "✗", refused: "⊘", misfit: "!" };

export function History({ view }: { view: View }) {
  const list = useRef<HTMLOListElement>(null);
  const earlier = view.history[0]?.position ?? 0;
  const later = view.length - (view.history.at(-1)?.position ?? view.length);

  // Only the list scrolls: to scroll the page would move the buttons from under the mouse.
  useLayoutEffect(() => {
    const row = list.current?.querySelector<HTMLElement>(".current");
    if (list.current && row) list.current.scrollTop = row.offsetTop - list.current.clientHeight / 2;
  }, [view.position, view.length]);

  if (view.history.length === 0) return null;
  return (
    <section class="history">
      <h2>Trace</h2>
      <ol ref={list} onKeyDown={moveAmong("button")}>
        {earlier > 0 && <Beyond label={count(earlier, "earlier step")} position={earlier - 1} />}
        {view.history.map((entry) => (
          <Row key={entry.position} entry={entry} current={entry.position === view.position} />
        ))}
        {later > 0 && (
          <Beyond label={count(later, "later step")} position={view.length - later + 1} />
        )}
      </ol>
    </section>
  );
}

function Beyond({ label, position }: { label: string; position: number }) {
  return (
    <li class="beyond">
      <button tabIndex={-1} onClick={() => perform({ kind: "goto", position })}>
        ⋯ {label}
      </button>
    </li>
  );
}

function Row({ entry, current }: { entry: Entry; current: boolean }) {
  const location = useLocate()(entry.place);
  return (
    <li class={`entry ${entry.state} ${current ? "current" : ""}`}>
      <button
        tabIndex={current ? 0 : -1}
        aria-current={current && "step"}
        onClick={() => {
          reveal(location);
          perform({ kind: "goto", position: entry.position });
        }}
      >
        <span class="index">{number(entry.position)}</span>
        {entry.event === undefined ? <em>start</em> : <code>{entry.event}</code>}
        <span class="mark">{MARK[entry.state]}</span>
      </button>
      <div class="how">
        {entry.branches.map(({ rules, silent }) => (
          <div>
            <Rules rules={rules} />
            {silent.length > 0 && <span class="faint"> then {count(silent.length, "τ step")}</span>}
          </div>
        ))}
        {entry.moreBranches > 0 && (
          <div class="faint">{count(entry.moreBranches, "more derivation")}</div>
        )}
        {entry.message && <div class="message">{entry.message}</div>}
      </div>
    </li>
  );
}
