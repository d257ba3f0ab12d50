import type { View } from "../src/protocol";
import { count } from "./words";

const MOST_STATES = 6;
const MOST_EVENTS = 12;

/** The two sides of a refinement, after the same events. */
export function Refinement({ view }: { view: View }) {
  const { spec } = view;
  if (!spec) return null;
  const offers = view.offers.filter(({ fatal }) => !fatal).map(({ event }) => event);
  const live = view.lanes.filter(({ status }) => status !== "ended").map(({ state }) => state);
  const refused = view.history.find(({ state }) => state === "refused")?.event;
  return (
    <section class="refinement">
      <div>
        <h2>The spec</h2>
        <Side title={spec.title} states={spec.states} joint=" or " />
        <Events verb={spec.refuses ? "allowed" : "allows"} events={spec.allows} />
      </div>
      <div>
        <h2>The process</h2>
        <Side title={view.title} states={live} joint=", " />
        {spec.rejected ? (
          <Events
            verb={`at step ${spec.rejected.position} did`}
            events={[spec.rejected.event]}
            isWrong
          />
        ) : (
          <Events verb="offers" events={offers} />
        )}
        {refused !== undefined && <Events verb="refuses" events={[refused]} />}
      </div>
    </section>
  );
}

function Side({ title, states, joint }: { title: string; states: string[]; joint: string }) {
  const more = states.length - MOST_STATES;
  return (
    <>
      <code class="title" title={title}>
        {title}
      </code>
      <p>
        <span class="faint">is at </span>
        <code>{states.slice(0, MOST_STATES).join(joint) || "its end"}</code>
        {more > 0 && <span class="faint"> and {count(more, "more lane")}</span>}
      </p>
    </>
  );
}

function Events({ verb, events, isWrong }: { verb: string; events: string[]; isWrong?: boolean }) {
  return (
    <p>
      <span class="faint">{verb} </span>
      <code class={isWrong ? "wrong" : undefined}>
        {events.slice(0, MOST_EVENTS).join(", ") || "nothing"}
      </code>
      {events.length > MOST_EVENTS && <span class="faint"> and more</span>}
    </p>
  );
}
