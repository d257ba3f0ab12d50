import { useState } from "preact/hooks";
import type { Asserted, Place, View } from "../src/protocol";
import type { Command } from "../src/simulator/messages";
import { shorten } from "./drawing";
import { perform, type Shown } from "./host";
import { Message } from "./message";
import { describe } from "./places";
import { PlaceLink } from "./term";
import { number } from "./words";

const STATUS: Record<View["status"]["kind"], string> = {
  running: "● Running",
  canEnd: "✓ Can end",
  ended: "✓ Ended",
  stuck: "■ Stuck",
  failed: "✗ Failed",
  refused: "⊘ Refused",
  error: "! Error",
};

const TOGGLES = [
  ["network", "Network", "n"],
  ["graph", "State graph", "g"],
  ["rules", "Rules and term", "t"],
] as const;

interface Props {
  view: View;
  shown: Shown;
  onToggle: (part: keyof Shown) => void;
}

export function Header({ view, shown, onToggle }: Props) {
  const [seed, setSeed] = useState("");
  const atStart = view.position === 0 && view.picked.length === 0;
  const atEnd =
    view.position >= view.length &&
    !view.session.replaced &&
    !view.history.some(({ later }) => later);
  return (
    <header>
      <div class="heading">
        <h1 title={view.title}>{view.title}</h1>
        <span class="position">
          step {number(view.position)} of {number(view.length)}
        </span>
      </div>
      <nav aria-label="Controls">
        <div class="group">
          <Control
            label="Reset"
            shortcut="Home"
            command={{ kind: "reset" }}
            idle={view.length === 0}
          />
          <Control
            label="← Back"
            shortcut="ArrowLeft"
            command={{ kind: "step", by: -1 }}
            idle={atStart}
          />
          <Control
            label="Forward →"
            shortcut="ArrowRight"
            command={{ kind: "step", by: 1 }}
            idle={atEnd}
          />
        </div>
        <div class="group">
          <Control
            label="Random"
            shortcut="r"
            command={{ kind: "random", seed: seed === "" ? undefined : Number(seed) }}
          />
          <input
            class="seed"
            aria-label="Seed"
            placeholder="seed"
            inputMode="numeric"
            maxLength={9}
            value={seed}
            onInput={({ currentTarget }) =>
              setSeed((currentTarget.value = currentTarget.value.replace(/\D/g, "")))
            }
          />
        </div>
        <div class="group">
          <Control label="Find a failure" shortcut="f" command={{ kind: "findFailure" }} />
          <Control label="Find a deadlock" shortcut="d" command={{ kind: "findDeadlock" }} />
        </div>
        <Control label="Save as assertion" shortcut="s" command={{ kind: "save" }} />
        <div class="group">
          {TOGGLES.map(([part, label, key]) => (
            <button
              aria-keyshortcuts={key}
              aria-pressed={shown[part] ?? false}
              title={`Key: ${key}`}
              onClick={() => onToggle(part)}
            >
              {label}
            </button>
          ))}
        </div>
      </nav>
      <p class="status" role="status">
        <strong>
          {view.status.flaw ? `✗ ${view.status.flaw}` : STATUS[view.status.kind]}
          {view.divergence && !view.status.flaw && <span class="diverges">↺ Can diverge</span>}
        </strong>
        <span>
          <Message text={view.status.message} />
          {oneForEachLine(view)
            .slice(0, 4)
            .map((place) => (
              <PlaceLink place={place} />
            ))}
        </span>
      </p>
      {view.assertion && <Assertion assertion={view.assertion} />}
    </header>
  );
}

/** The assertion that the simulation came from, and its verdict on the text as it is. */
function Assertion({ assertion: { text, verdict, message, session } }: { assertion: Asserted }) {
  return (
    <p class="asserted" title={message}>
      <code class="faint">{shorten(text.replace(/\s+/g, " "), 70)}</code>
      <span>{verdict === "running" ? "checking…" : verdict}</span>
      {session && (
        <button
          aria-keyshortcuts="a"
          title="Key: a"
          onClick={() => perform({ kind: "open", session })}
        >
          Go to its counterexample
        </button>
      )}
    </p>
  );
}

function oneForEachLine({ status, places }: View): Place[] {
  const lines = status.places.map((place) => places[place] && describe(places[place]));
  return status.places.filter((_, index) => lines.indexOf(lines[index]) === index);
}

/** An idle control is dimmed but not disabled, since a disabled one would drop the focus. */
function Control(props: { label: string; shortcut: string; command: Command; idle?: boolean }) {
  return (
    <button
      class={props.idle ? "idle" : undefined}
      aria-keyshortcuts={props.shortcut}
      title={`Key: ${props.shortcut.replace("Arrow", "")}`}
      onClick={() => perform(props.command)}
    >
      {props.label}
    </button>
  );
}
