import { headingSpread } from "../../../math/heading.js";
import type { Verdict } from "../../../types/events/diagnosis.js";
import type { Covariance2 } from "../../../types/geometry.js";
import { printable } from "../../../types/text.js";
import { age, shortId } from "../format.js";
import type { NodeEvent, Scene, TrailPoint } from "../state/scene.js";

export type Kind = NodeEvent["role"] | "body" | "object";

/** A node's id is a string, and an object's is a number. */
export type ThingId = string | number;

/** rad: anticlockwise from x, and how far either side holds 95%. */
export interface Heading {
  yaw: number;
  spread: number;
}

/** A node, a body or an object, as the map and its list show it. */
export interface Thing {
  id: ThingId;
  kind: Kind;
  name: string;
  x: number;
  y: number;
  z?: number;
  vx?: number;
  vy?: number;
  cov: Covariance2;
  /** Of a body, while it is known. */
  heading?: Heading;
  relative: boolean;
  ambiguous: boolean;
  /** s since it was last heard of, if that is too long to trust it. */
  staleFor?: number;
  /** What the diagnosis holds against a node, other than silence. */
  fault?: Verdict;
  trail?: readonly TrailPoint[];
}

/** s. By then a walker is metres from the dot. */
const STALE_MOVING = 3;
/** s. Tracks that are no longer reported say nothing of who is there. */
const OBJECT_LIFE = 60;

function staleness(scene: Scene, node: NodeEvent, now: number): number | undefined {
  if (node.role === "tag") return now - node.t > STALE_MOVING ? now - node.t : undefined;
  const since = scene.verdicts.onNode(node.id)?.since;
  return since === undefined ? undefined : now - since;
}

/** Fixed nodes first, then tags, bodies and objects, which is the order to draw them in. */
export function thingsOf(scene: Scene, now: number): Thing[] {
  const nodes = [...scene.nodes.values()].map((node): Thing => {
    const { id, role, x, y, z, vx, vy, cov, frame, ambiguous = false } = node;
    const doubts = { relative: frame === "relative", ambiguous, staleFor: staleness(scene, node, now) };
    const verdict = scene.verdicts.onNode(id);
    const fault = verdict?.kind === "silent" ? undefined : verdict;
    return { id, kind: role, name: printable(id), x, y, z, vx, vy, cov, ...doubts, fault, trail: scene.trails.get(id) };
  });
  const bodies = [...scene.poses].map(([id, pose]): Thing => {
    const { t, x, y, z, vx, vy, cov, yaw, frame, ambiguous = false } = pose;
    const spread = headingSpread(pose.yawVariance);
    const heading = spread === undefined ? undefined : { yaw, spread };
    const doubts = {
      relative: frame === "relative",
      ambiguous,
      staleFor: now - t > STALE_MOVING ? now - t : undefined,
    };
    const trail = scene.trails.get(id);
    return { id, kind: "body", name: printable(pose.id), x, y, z, vx, vy, cov, heading, ...doubts, trail };
  });
  const fixed = nodes.filter(({ kind }) => kind !== "tag");
  const relative = scene.objects?.frame === "relative";
  const silence = now - (scene.objects?.t ?? -Infinity);
  const objects = (silence > OBJECT_LIFE ? [] : (scene.objects?.objects ?? [])).map(
    ({ id, x, y, vx, vy, cov }): Thing => {
      const doubts = { relative, ambiguous: false, staleFor: silence > STALE_MOVING ? silence : undefined };
      return { id, kind: "object", name: `#${id}`, x, y, vx, vy, cov, ...doubts, trail: scene.trails.get(id) };
    },
  );
  return [...fixed, ...nodes.filter(({ kind }) => kind === "tag"), ...bodies, ...objects];
}

export function moves({ kind }: Pick<Thing, "kind">): boolean {
  return kind !== "anchor" && kind !== "surveyed";
}

export function doubtsOf({ ambiguous, relative, staleFor }: Thing): string[] {
  return [ambiguous && "ambiguous", relative && "relative", staleFor !== undefined && "stale"].filter(
    (doubt) => doubt !== false,
  );
}

export function labelOf({ name, ambiguous, staleFor, kind, fault }: Thing): string {
  const silence = staleFor === undefined ? "" : moves({ kind }) ? ` · ${age(staleFor)} ago` : " · silent";
  return `${shortId(name, 17)}${ambiguous ? " ?" : ""}${fault ? ` · ${fault.kind}` : silence}`;
}
