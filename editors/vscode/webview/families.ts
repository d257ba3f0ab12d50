// What the network is made of: a box for each lane or family of like lanes, and the lines between them.
import type { Lane, Network } from "../src/protocol";
import { type Link, shorten } from "./drawing";

/** A longer caption would leave no room for two boxes side by side in a narrow panel. */
const CAPTION = 20;

export interface Member {
  /** The first of its lanes, which stands for them all. */
  lane: Lane;
  lanes: Lane[];
  caption: string[];
}

export function membersOf(
  network: Network,
  all: Lane[],
  isFolded: boolean,
): { members: Member[]; links: Link[] } {
  const lanes = network.lanes.flatMap((id) => all.find((it) => it.id === id) ?? []);
  const familyOf = (id: number) =>
    isFolded ? network.families.find((it) => it.lanes.includes(id)) : undefined;
  const boxOf = (id: number) => familyOf(id)?.lanes[0] ?? id;
  const links = linksOf(network, lanes).map((it) => ({
    ...it,
    from: boxOf(it.from),
    to: boxOf(it.to),
  }));
  const member = (lane: Lane): Member => {
    const family = familyOf(lane.id);
    const kin = lanes.filter(({ id }) => boxOf(id) === lane.id);
    const inner = new Set(
      links.filter(({ from, to }) => from === lane.id && to === lane.id).map((it) => it.label),
    );
    const name = family ? `${kin.length} × ${family.name}` : lane.name;
    const isAlike = kin.every(({ state }) => state === lane.state);
    const state = `${isAlike ? "" : "like "}${lane.state.replace(" -> …", "…")}`;
    const caption = [
      name,
      ...(lane.state === lane.name ? [] : [state]),
      ...(inner.size > 0 ? [`share ${[...inner].join(", ")}`] : []),
    ];
    return { lane, lanes: kin, caption: caption.map((line) => shorten(line, CAPTION)) };
  };
  const members = lanes.filter(({ id }) => boxOf(id) === id).map(member);
  return { members: alongLinks(members, links), links: links.filter((it) => it.from !== it.to) };
}

/** Folding can leave a server first, and in a line of three it belongs in the middle. */
function alongLinks(members: Member[], links: Link[]): Member[] {
  const meets = (one: Member, other: Member) =>
    links.some(
      ({ from, to }) =>
        from !== to && [from, to].every((id) => id === one.lane.id || id === other.lane.id),
    );
  const middle = members.find((it) => members.every((other) => other === it || meets(it, other)));
  if (members.length !== 3 || !middle) return members;
  const ends = members.filter((it) => it !== middle);
  return [...ends.slice(0, 1), middle, ...ends.slice(1)];
}

/** Between two lanes, a wait says more than the channels do, so it takes their place. */
function linksOf(network: Network, lanes: Lane[]): Link[] {
  const waits = lanes.flatMap(({ id, waits = [] }) =>
    waits.flatMap(({ event, lanes }) =>
      lanes
        .filter((to) => network.lanes.includes(to))
        .map((to) => ({ from: id, to, label: event, kind: "waits" })),
    ),
  );
  const pair = ({ from, to }: { from: number; to: number }) =>
    `${Math.min(from, to)} ${Math.max(from, to)}`;
  const waiting = new Set(waits.map(pair));
  const shared = network.links
    .filter((link) => !waiting.has(pair(link)))
    .map(({ from, to, channel, directed, hidden }) => ({
      from,
      to,
      label: channel,
      kind: `${directed ? "sends" : "shares"} ${hidden ? "hidden" : ""}`,
    }));
  return [...waits, ...shared];
}
