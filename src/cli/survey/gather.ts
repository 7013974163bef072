import { complete } from "../../math/work.js";
import { Ranging } from "../../ranging/ranging.js";
import { LinkHistories } from "../../survey/live/link-histories.js";
import { Roster } from "../../survey/live/roster.js";
import type { SurveyInput, SurveyNode } from "../../survey/types.js";
import type { WalkInput } from "../../survey/walk/network.js";
import { UwbdError } from "../../types/errors.js";
import { LIMITS } from "../../types/limits.js";
import type { RangeObservation } from "../../types/observations.js";
import type { Site } from "../../types/site.js";
import { type InputFlags, openInputs } from "../inputs.js";
import { movingNodes, seemsToMove, varyingLinks, WalkCandidates } from "./moving.js";

/** What a recording says about the nodes that stand still, and the tags that were carried among them. */
export interface Gathered {
  site: Site;
  input: SurveyInput;
  /** The time of the last record. */
  t: number;
  /** Nodes whose ranges vary so much that they cannot have stood still. */
  unsteady: Set<string>;
  /** `input` with the ranges of the tags that moved, if any did. */
  walked?: WalkInput & { tags: ReadonlySet<string> };
}

export async function gather(paths: readonly string[], flags: InputFlags): Promise<Gathered> {
  const { site, read } = await openInputs(paths, flags);
  const roster = new Roster(site);
  const table = new LinkHistories();
  const candidates = new WalkCandidates();
  const tooMany = (): UwbdError =>
    new UwbdError(`a survey takes at most ${LIMITS.nodes} nodes and ${LIMITS.links} links`);
  const addRange = (raw: RangeObservation): void => {
    const range = roster.corrected(raw);
    if (!table.add(raw.a, raw.b, range.d, 0, raw)) throw tooMany();
    if (!roster.nodes.has(raw.a) || !roster.nodes.has(raw.b)) candidates.add(range);
  };
  const ranging = new Ranging({ site, emit() {}, wants: () => false, drop() {}, log() {} }, addRange);
  let t = -Infinity;
  await read((observation) => {
    if (observation.t > t) {
      t = observation.t;
      ranging.advance(t);
    }
    if (observation.type === "range") addRange(observation);
    else if (observation.type === "anchor") roster.report(observation);
    else if (observation.type === "tx" || observation.type === "rx" || observation.type === "twr")
      ranging.addStamps(observation);
  });
  ranging.finish();
  const links = [...complete(table.summarise()).values()];
  if (links.length === 0) {
    throw new UwbdError("the input has no distance between two nodes: that takes ranges, or stamps in both directions");
  }
  const ids = new Set([...roster.nodes.keys(), ...links.flatMap(({ a, b }) => [a, b])]);
  if (ids.size > LIMITS.nodes) throw tooMany();
  const varying = varyingLinks(table, site);
  const tags = movingNodes(table, varying, roster);
  const nodes = [...ids].filter((id) => !tags.has(id)).map((id) => nodeOf(roster, id));
  const input = { ...roster.surveySettings(), nodes, links: links.filter(({ a, b }) => !tags.has(a) && !tags.has(b)) };
  const heightOf = (tag: string): number | undefined => roster.settingsOf(tag)?.height;
  const walked = tags.size > 0 ? { ...input, walk: candidates.walkOf(tags), tags, heightOf } : undefined;
  const unsteady = nodes.filter(({ id, position }) => !position && seemsToMove(table, varying, id, tags));
  return { site, t, input, walked, unsteady: new Set(unsteady.map(({ id }) => id)) };
}

/** A position that an earlier survey wrote is found anew, and only keeps the frame. */
function nodeOf(roster: Roster, id: string): SurveyNode {
  const { given, surveyError } = roster.nodes.get(id) ?? {};
  const height = roster.settingsOf(id)?.height;
  return surveyError === undefined ? { id, height, position: given } : { id, height, previous: given };
}
