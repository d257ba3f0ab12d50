import { render } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { View } from "../src/protocol";
import type { PanelState } from "../src/simulator/messages";
import { Bindings } from "./bindings";
import { Derivation } from "./derivation";
import { StateGraph } from "./graph";
import { Header } from "./header";
import { History } from "./history";
import { save, saved, send, type Shown } from "./host";
import { ignoreSecondClick, pressShortcut } from "./keys";
import { NetworkView } from "./network";
import { Offers } from "./offers";
import { Places } from "./places";
import { Refinement } from "./refinement";
import { Alternatives } from "./term";
import "./styles/base.css";
import "./styles/controls.css";
import "./styles/steps.css";
import "./styles/lanes.css";
import "./styles/graph.css";

function Simulator() {
  const [{ view, busy, notice, isOld }, setState] = useState<PanelState>({ busy: true });
  const [shown, setShown] = useState<Shown>(saved);
  // The server works out the network and the state graph together.
  const graph = (shown.graph ?? false) || (shown.network ?? false);
  const toggle = (part: keyof Shown) => {
    save({ [part]: !shown[part] });
    setShown({ ...shown, [part]: !shown[part] });
  };

  useEffect(() => {
    window.addEventListener("keydown", pressShortcut);
    window.addEventListener("message", ({ data }: MessageEvent<PanelState>) => {
      if (data.view) save({ session: data.view.session });
      setState(data);
    });
  }, []);
  useEffect(() => {
    send({ kind: "showGraph", graph });
  }, [graph]);

  return (
    <Places.Provider value={view?.places ?? []}>
      <main
        class={`${view?.status.kind ?? ""} ${isOld ? "old" : ""}`}
        aria-busy={busy}
        onClickCapture={ignoreSecondClick}
      >
        {view && <Header view={view} shown={shown} onToggle={toggle} />}
        <p class="notice" role="status">
          {notice}
          {view && isOld && " What is shown is old, and may not be true of the file."}
        </p>
        {view && <Sections view={view} shown={shown} />}
        {busy && (
          <div class="working">
            Working…
            <button aria-keyshortcuts="Escape" onClick={() => send({ kind: "cancel" })}>
              Cancel
            </button>
          </div>
        )}
      </main>
    </Places.Provider>
  );
}

function Sections({ view, shown }: { view: View; shown: Shown }) {
  const last = view.history.findLast((entry) => entry.state !== "ahead");
  return (
    <div class="sections">
      <Refinement view={view} />
      <Bindings bindings={view.bindings} />
      {!view.spec?.refuses && <Offers view={view} />}
      {shown.network && <NetworkView view={view} />}
      {shown.graph && <StateGraph graph={view.graph} />}
      {shown.rules && <Alternatives view={view} />}
      <History view={view} withRules={shown.rules ?? false} />
      {/* Once the spec has refused, the trace matters more than how it could go on. */}
      {view.spec?.refuses && <Offers view={view} />}
      {last && <Derivation key={`${last.position} ${last.event ?? ""}`} entry={last} />}
    </div>
  );
}

render(<Simulator />, document.body);
