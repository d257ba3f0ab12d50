import { useState } from "preact/hooks";
import type { Lane, Network, View } from "../src/protocol";
import { Canvas, Caption } from "./canvas";
import { type Box, boxSize, bundle } from "./drawing";
import { type Member, membersOf } from "./families";
import { reveal } from "./host";
import { byShape } from "./layouts/shape";
import { useLocate } from "./places";

const TONES = { ready: "running", blocked: "stuck", ended: "ended", doomed: "failed" };

/** The lanes as boxes, joined by the channels that they share. */
export function NetworkView({ view: { network, lanes } }: { view: View }) {
  return (
    <section class="network">
      <h2>Network</h2>
      {network?.lanes.length ? (
        <Lanes network={network} lanes={lanes} />
      ) : (
        <p class="faint">No lane is running.</p>
      )}
    </section>
  );
}

function Lanes({ network, lanes }: { network: Network; lanes: Lane[] }) {
  const [isFolded, setFolded] = useState(true);
  const { members, links } = membersOf(network, lanes, isFolded);
  const has = (kind: string) => links.some((link) => link.kind.includes(kind));
  const centre = (
    members.find(({ lane }) => lane.waits) ??
    members.find(({ lane }) => lane.changed) ??
    members[0]
  )?.lane.id;
  // Directions that differ between two boxes are told apart, but channels alike share a label.
  const bundles = bundle(links).map((it) =>
    it.lines.join().length <= 12 ? { ...it, lines: [it.lines.join(", ")] } : it,
  );
  const sizes = () => new Map(members.map(({ lane, caption }) => [lane.id, boxSize(caption)]));
  return (
    <>
      <Canvas
        content={[members.map(({ lane, caption }) => [lane.id, caption]), links]}
        layOut={(room) => byShape(sizes(), bundles, room)}
        centre={centre}
        startsWhole
      >
        {(boxes) =>
          members.map((member) => {
            const { id } = member.lane;
            const box = boxes.get(id);
            return box && <LaneBox key={id} member={member} box={box} tabStop={id === centre} />;
          })
        }
      </Canvas>
      <p class="legend">
        {has("sends") && <span class="plain">→ from ! to ?</span>}
        {has("hidden") && <span class="cut">hidden</span>}
        {has("waits") && <span class="stuck">→ waits for</span>}
        {network.families.length > 0 && (
          <button aria-pressed={isFolded} onClick={() => setFolded(!isFolded)}>
            Fold like lanes
          </button>
        )}
      </p>
      <p class="faint">{network.note}</p>
    </>
  );
}

function LaneBox({ member, box, tabStop }: { member: Member; box: Box; tabStop: boolean }) {
  const { lane, lanes, caption } = member;
  const location = useLocate()(lane.place);
  const outline = { x: -box.width / 2, y: -box.height / 2, width: box.width, height: box.height };
  const changed = lanes.some((it) => it.changed) ? "changed" : "";
  return (
    <g
      class={`state lane ${TONES[lane.status]} ${changed} ${lanes.length > 1 ? "family" : ""}`}
      transform={`translate(${box.x},${box.y})`}
      role="link"
      aria-label={`${caption[0] ?? ""}, at ${lane.state}, ${lane.status}`}
      tabindex={tabStop ? 0 : -1}
      onClick={() => reveal(location)}
      onKeyDown={({ key }) => {
        if (key === "Enter") reveal(location);
      }}
    >
      <title>{lanes.map(({ name, state }) => `${name}: ${state}`).join("\n")}</title>
      {lanes.length > 1 && <rect {...outline} rx="4" transform="translate(4,-4)" />}
      <rect {...outline} rx="4" />
      <Caption lines={caption} />
    </g>
  );
}
