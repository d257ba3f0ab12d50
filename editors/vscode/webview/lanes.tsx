import { useState } from "preact/hooks";
import type { Lane, View } from "../src/protocol";
import { Source } from "./term";
import { count } from "./words";

const MARKS = { ready: "", blocked: "■ ", ended: "✓ ", doomed: "✗ " };

/** In a narrow column, text breaks after a bracket or a dot before it breaks a name. */
export function Breakable({ text }: { text: string }) {
  return <>{text.split(/(?<=[(.])/).map((part) => [part, <wbr />])}</>;
}

/** Where a lane stands, which leads there in the source. */
export function LaneState({ lane }: { lane: Lane }) {
  return (
    <Source
      place={lane.place}
      class={`lane-state ${lane.status} ${lane.changed ? "changed" : ""}`}
      title={`${lane.state} (${lane.status}${lane.changed ? ", changed by the last step" : ""})`}
      mouseOnly={!lane.changed && !lane.waits}
    >
      {MARKS[lane.status]}
      <Breakable text={lane.state} />
    </Source>
  );
}

/** The states of the lanes whose columns are too narrow to hold them, and the folded ones. */
export function LaneList(props: { view: View; columns: Lane[]; listed: Lane[]; folded: number }) {
  const { view, columns, listed, folded } = props;
  const [isUnfolded, setUnfolded] = useState(false);
  const names = new Map(columns.map(({ id, name }) => [id, name]));
  return (
    <>
      <ul class="lane-list">
        {(isUnfolded && folded > 0 ? columns : listed).map((lane) => (
          <li key={lane.id}>
            <code>{lane.name}</code>
            <span>
              <LaneState lane={lane} />
              {lane.waits?.slice(0, 1).map(({ event, lanes }) => (
                <span class="faint">
                  {" "}
                  {event} needs {lanes.map((id) => names.get(id)).join(", ")}
                </span>
              ))}
            </span>
          </li>
        ))}
      </ul>
      {folded > 0 && (
        <button
          class="fold"
          aria-keyshortcuts="l"
          aria-expanded={isUnfolded}
          title="Key: l"
          onClick={() => setUnfolded(!isUnfolded)}
        >
          {count(folded + view.moreLanes, "lane")} folded away
        </button>
      )}
      {isUnfolded && view.moreLanes > 0 && (
        <p class="faint">The list leaves out {count(view.moreLanes, "lane")}.</p>
      )}
    </>
  );
}
