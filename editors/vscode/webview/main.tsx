import { render } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { View } from "../src/protocol";
import type { PanelState } from "../src/simulator/messages";
import { Bindings } from "./bindings";
import { Derivation } from "./derivation";
import { StateGraph } from "./graph";
import { Header } from "./header";
import { History } from "./history";
import { save, saved, send } from "./host";
import { pressShortcut } from "./keys";
import { Offers } from "./offers";
import { Places } from "./places";
import { Alternatives } from "./term";
import "./styles/base.css";
import "./styles/controls.css";
import "./styles/steps.css";
import "./styles/graph.css";

function Simulator() {
  const [{ view, busy, notice }, setState] = useState<PanelState>({ busy: true });
  const [graph, setGraph] = useState(saved().graph ?? false);

  useEffect(() => {
    window.addEventListener("keydown", pressShortcut);
    window.addEventListener("message", ({ data }: MessageEvent<PanelState>) => {
      if (data.view) save({ session: data.view.session });
      setState(data);
    });
  }, []);
  useEffect(() => {
    save({ graph });
    send({ kind: "showGraph", graph });
  }, [graph]);

  return (
    <Places.Provider value={view?.places ?? []}>
      <main class={view?.status.kind} aria-busy={busy}>
        {view && <Header view={view} graph={graph} onGraph={setGraph} />}
        <p class="notice" role="status">
          {notice}
        </p>
        {view && <Sections view={view} graph={graph} />}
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

function Sections({ view, graph }: { view: View; graph: boolean }) {
  const last = view.history.findLast((entry) => entry.state !== "ahead");
  return (
    <div class="sections">
      <div>
        <Bindings bindings={view.bindings} />
        <Offers view={view} />
        {last && <Derivation key={`${last.position} ${last.event ?? ""}`} entry={last} />}
        {graph && <StateGraph graph={view.graph} />}
        <Alternatives view={view} />
      </div>
      <History view={view} />
    </div>
  );
}

render(<Simulator />, document.body);
