import type { EventOf, EventType } from "../../../types/events.js";
import { printable } from "../../../types/text.js";
import { age, counted } from "../format.js";
import type { Player } from "./player.js";
import type { Scene } from "./scene.js";

type Source = EventOf<"health">["sources"][number];

/** Why nothing arrives, and what to try. */
export interface Banner {
  level: "info" | "warning" | "error";
  title: string;
  advice: string[];
}

/** s. `health` events come every few seconds even from an idle daemon, so a longer silence is the pipe's. */
const SILENT_PIPE = 12;
/** s. By then a log has had every type of event that it is going to have. */
const ALL_TYPES_WITHIN = 10;

const ADVICE: Record<Source["state"], string | undefined> = {
  waiting: "is not connected. Check the cable, and run: uwbd doctor",
  listening: "is open, but has sent no usable record. Check the baud rate and the firmware, and run: uwbd doctor",
  silent: "has stopped sending. Check that the other boards have power and are in reach.",
  flowing: undefined,
  ended: undefined,
};

/** For a source that is not connected, whose `problem` tells only what went wrong. */
function remedyFor(name: string): string {
  return name.startsWith("tcp://")
    ? "Check that the board or its server is on and on the network, and that the host and the port are right."
    : "Check that the board is on, and its cable or network. Then run: uwbd doctor";
}

export function adviceOn({ name, state, problem }: Source): string | undefined {
  const remedy = state === "waiting" ? `${problem?.endsWith("?") ? "" : "."} ${remedyFor(name)}` : "";
  const advice = problem === undefined ? ADVICE[state] : `— ${problem}${remedy}`;
  return advice && printable(`${name} ${advice}`);
}

function lastComplaint({ messages }: Scene): string[] {
  const message = messages.slice(-5).findLast(({ level }) => level !== "info");
  return message ? [`Last ${message.level}: ${printable(message.message)}`] : [];
}

function inputBanner({ lost, status, mode, scene }: Player): Banner | undefined {
  if (lost) {
    const title = `No answer from the dashboard's server for ${age((performance.now() - lost.sinceMs) / 1000)}`;
    const advice = lost.reason ?? "Check that uwbd dashboard still runs. This page keeps trying.";
    return { level: "error", title, advice: [advice] };
  }
  if (!status || status.indexed < 1) return undefined;
  if (status.problem)
    return { level: "error", title: "The rest of the input cannot be read", advice: [status.problem] };
  if (status.outage) {
    const advice = "Start it again, or see why it ended: for the service, run: journalctl -u uwbd";
    return { level: "error", title: "The daemon does not answer", advice: [printable(status.outage), advice] };
  }
  if (status.events === 0 && status.skipped > 0) {
    const advice = status.skippedHint ?? "Events are the JSON lines that uwbd run and uwbd replay print.";
    return { level: "warning", title: `${counted(status.skipped, "line")} read, but no event`, advice: [advice] };
  }
  if (status.events === 0) {
    const advice = "Nothing has come in yet. Feed the dashboard with: uwbd run | uwbd dashboard";
    return { level: "info", title: "Waiting for events", advice: [advice] };
  }
  if (mode !== "follow" || status.ended || (status.idle ?? 0) < SILENT_PIPE) return undefined;
  const advice = "The program that writes them has stopped or hangs, or something in the pipe buffers its output.";
  return { level: "error", title: `No events for ${age(status.idle ?? 0)}`, advice: [advice, ...lastComplaint(scene)] };
}

function sourcesBanner({ scene }: Player): Banner | undefined {
  const sources = scene.health.at(-1)?.sources;
  if (sources?.length === 0) {
    const advice = "Plug in a board, or name its port with --port. To see what is found, run: uwbd doctor";
    return { level: "warning", title: "No board found", advice: [advice, ...lastComplaint(scene)] };
  }
  const troubled = sources?.filter(({ state }) => ADVICE[state]) ?? [];
  if (!sources || troubled.length === 0) return undefined;
  const isAll = troubled.length === sources.length;
  // The first records may have come since this report. Later on links prove nothing: their last report comes late.
  if (isAll && scene.links.all.size > 0 && sources.every(({ records }) => records === 0)) return undefined;
  const title = isAll ? "No records are arriving" : `No records from ${troubled.length} of ${sources.length} sources`;
  return { level: "warning", title, advice: troubled.slice(0, 3).flatMap((source) => adviceOn(source) ?? []) };
}

function endBanner({ status, position, scene }: Player): Banner | undefined {
  if (status?.kind !== "stream" || !status.ended || position < status.last) return undefined;
  const advice =
    "The program that wrote the events has finished. This is the last picture; press play to see it again.";
  return { level: "warning", title: "The input has ended", advice: [advice, ...lastComplaint(scene)] };
}

export function bannerOf(player: Player): Banner | undefined {
  return inputBanner(player) ?? endBanner(player) ?? sourcesBanner(player);
}

/** Advice on `--emit`, for a log that has had its time and holds none of these types. */
export function emitAdvice(player: Player, types: readonly EventType[]): string {
  const { status } = player;
  if (!status || status.indexed < 1 || bannerOf(player)?.level === "error" || sourcesBanner(player)) return "";
  const isTooEarly = status.events === 0 || (player.isGrowing && status.last < ALL_TYPES_WITHIN);
  if (isTooEarly || types.some((type) => status.types.includes(type))) return "";
  return ` If the events were picked with --emit, include ${types.join(" and ")}.`;
}

/** Why the map is empty. */
export function whyNoPositions(player: Player): string {
  const { scene, lost } = player;
  if (lost) return "Connecting…";
  if (scene.links.all.size > 0 && !bannerOf(player)) {
    return (
      (scene.presence ? "Presence, above, needs no positions. " : "") +
      "Links are up, but no node has a position yet. In the site file, give the nodes that stand still " +
      'a position or "fixed: true". The Links view shows the distances.'
    );
  }
  return `No positions at this time.${emitAdvice(player, ["node", "objects"])}`;
}
