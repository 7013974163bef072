// Tells the tags of a recording from the nodes that stand still.
import type { LinkHistories } from "../../survey/live/link-histories.js";
import type { LinkHistory } from "../../survey/live/link-history.js";
import type { Roster } from "../../survey/live/roster.js";
import { ENOUGH_RANGES, SIGNIFICANT } from "../../survey/parameters.js";
import { type Walk, WalkLog } from "../../survey/walk/walk-log.js";
import type { RangeObservation } from "../../types/observations.js";
import { DEFAULT_NOISE, type Site } from "../../types/site.js";

/** A node has moved if this share of its links vary. */
const VARYING_SHARE = 0.66;
/** Ranges that are held until it is known who moved: about 100 MB. */
const MAX_CANDIDATES = 1_000_000;

export function varyingLinks(table: LinkHistories, site: Site): Set<LinkHistory> {
  const most = SIGNIFICANT * Math.max(site.noise.range ?? 0, DEFAULT_NOISE.range);
  const varies = ({ baseline }: LinkHistory): boolean =>
    baseline !== undefined && baseline.count >= ENOUGH_RANGES && baseline.spread > most;
  return new Set([...table.all].filter(varies));
}

/** Judged by its links to nodes other than `tags`. */
export function seemsToMove(
  table: LinkHistories,
  varying: ReadonlySet<LinkHistory>,
  id: string,
  tags: ReadonlySet<string>,
): boolean {
  const links = table.of(id).filter(({ a, b }) => !tags.has(a) && !tags.has(b));
  return links.filter((link) => varying.has(link)).length >= Math.max(2, VARYING_SHARE * links.length);
}

/**
 * A link varies if either end moves, so the fewest nodes that explain all varying links are taken to be the tags.
 * A node that the site file or its board calls fixed is none, and one with `fixed: false` comes first.
 */
export function movingNodes(table: LinkHistories, varying: ReadonlySet<LinkHistory>, roster: Roster): Set<string> {
  const counts = new Map<string, number>();
  // Boards name the tag first, which decides between as many tags as anchors.
  for (const { a, b } of varying) counts.set(a, (counts.get(a) ?? 0) + 1.001).set(b, (counts.get(b) ?? 0) + 1);
  const rank = (id: string): number =>
    (counts.get(id) ?? 0) + (roster.settingsOf(id)?.fixed === false ? varying.size : 0);
  const tags = new Set<string>();
  for (const id of [...counts.keys()].sort((one, other) => rank(other) - rank(one))) {
    // Among anchors that it passes at a distance, half of a tag's links may hardly change.
    const toFixed = table
      .of(id)
      .filter((link) => varying.has(link) && (roster.nodes.has(link.a) || roster.nodes.has(link.b)));
    if (
      !roster.nodes.has(id) &&
      (seemsToMove(table, varying, id, tags) || 2 * toFixed.length >= Math.max(table.of(id).length, 4))
    )
      tags.add(id);
  }
  return tags;
}

/** The ranges that may turn out to be a walk. Of a very long log, evenly spread minutes are kept. */
export class WalkCandidates {
  private ranges: RangeObservation[] = [];
  private stride = 1;

  add(range: RangeObservation): void {
    if (!this.keeps(range) || this.ranges.push(range) < MAX_CANDIDATES) return;
    this.stride *= 2;
    this.ranges = this.ranges.filter((other) => this.keeps(other)).slice(0, 0.75 * MAX_CANDIDATES);
  }

  walkOf(tags: ReadonlySet<string>): Walk {
    const log = new WalkLog();
    for (const range of this.ranges) {
      if (tags.has(range.a) !== tags.has(range.b))
        log.add(tags.has(range.a) ? range : { ...range, a: range.b, b: range.a });
    }
    log.flush();
    return log.walk();
  }

  private keeps({ t }: RangeObservation): boolean {
    return Math.floor((t - (this.ranges[0]?.t ?? t)) / 60) % this.stride === 0;
  }
}
