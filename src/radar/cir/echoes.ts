import { LinkMap } from "../../math/link-map.js";
import { round } from "../../math/statistics.js";
import type { EchoProfile } from "../../models/body-echo/profile.js";
import { distance } from "../../types/geometry.js";
import { LIMITS } from "../../types/limits.js";
import type { CirObservation, EchoObservation } from "../../types/observations.js";
import type { NodeMap, StageContext } from "../../types/stage.js";
import { NodePair } from "./node-pair.js";
import { DISPLAY_BYTES_PER_SCAN, FORGET_SECONDS } from "./parameters.js";
import { excessPaths } from "./peaks.js";
import { learnPulse } from "./pulse.js";
import { TapLink } from "./tap-link.js";
import { bytesOf, tapsEvent } from "./taps-event.js";

/** Taps in, one profile for each pair of nodes out. It knows nothing of tracks. A scan is `add`…, `close`, `learn`. */
export class Echoes {
  private readonly links = new LinkMap<TapLink>(LIMITS.tapLinks);
  private readonly pairs = new LinkMap<NodePair>(LIMITS.tapLinks, "undirected");
  private reviewedAt = -Infinity;
  private displayBytes = 0;

  constructor(
    private readonly context: StageContext,
    private readonly nodes: NodeMap,
  ) {}

  add(frame: CirObservation): void {
    const link = this.links.get(frame.tx, frame.rx) ?? this.newLink(frame.tx, frame.rx);
    if (link) link.add(frame);
    else this.context.drop("too many links with taps");
  }

  /** Ends the scan at `t`. */
  close(t: number): EchoProfile[] {
    const pairs = [...this.pairs.values()];
    if (pairs.some((pair) => !pair.pulse && pair.reference)) this.learnPulses();
    const profiles = pairs.flatMap((pair) => pair.close(t) ?? []);
    if (this.context.wants("taps")) this.display(t, pairs);
    return profiles;
  }

  /** The clear echoes of the closed scan, for each directed link whose direct path has a known length. */
  echoLists(): EchoObservation[] {
    const lists: EchoObservation[] = [];
    for (const { links, pooled, pulse } of this.pairs.values()) {
      for (const { tx, rx, channel } of links) {
        const direct = this.directPath(tx, rx);
        if (!channel || !pulse || !pooled.includes(channel) || direct === undefined) continue;
        const paths = excessPaths(channel, pulse).map((excess) => round(direct + excess, 3));
        lists.push({ type: "echo", t: round(channel.timeSum / channel.frames, 5), tx, rx, paths });
      }
    }
    return lists.sort((a, b) => a.t - b.t);
  }

  /** Learns from the scan that was closed at `t`. Once a second it reviews the links and the pulse. */
  learn(t: number): void {
    for (const { channel } of this.links.values())
      if (channel?.frames) channel.learn(this.context.site.objects.stillSeconds);
    if (t - this.reviewedAt < 1) return;
    const isSilent = (link: TapLink): boolean => t - link.heardAt >= FORGET_SECONDS;
    this.links.deleteIf(isSilent);
    for (const pair of this.pairs.values()) {
      pair.links = pair.links.filter((link) => !isSilent(link));
      if (pair.links.length === 0) this.pairs.delete(pair);
      else pair.spareReverse(t - this.reviewedAt, this.context.site.objects.enoughRate);
    }
    this.reviewedAt = t;
    this.learnPulses();
  }

  private newLink(tx: string, rx: string): TapLink | undefined {
    const link = this.links.set(tx, rx, new TapLink(tx, rx, this.context));
    if (!link) return undefined;
    const [first, second] = [tx, rx].sort();
    (this.pairs.get(tx, rx) ?? this.pairs.set(tx, rx, new NodePair(first, second)))?.links.push(link);
    return link;
  }

  /** Radios of one kind share a pulse. */
  private learnPulses(): void {
    const kinds = new Map<string, NodePair[]>();
    for (const pair of this.pairs.values()) {
      const grid = pair.reference?.grid;
      if (!grid) continue;
      const key = `${grid.monostatic} ${grid.tapNs.toPrecision(2)}`;
      if (!kinds.get(key)?.push(pair)) kinds.set(key, [pair]);
    }
    for (const pairs of kinds.values()) {
      const pulse = learnPulse(pairs.flatMap((pair) => pair.reference ?? []));
      for (const pair of pairs) pair.pulse = pulse;
    }
  }

  /** Shows the pairs that have waited longest, as far as the bytes allow. */
  private display(t: number, pairs: readonly NodePair[]): void {
    this.displayBytes = Math.min(this.displayBytes, 0) + DISPLAY_BYTES_PER_SCAN;
    for (const pair of pairs.toSorted((a, b) => a.shownAt - b.shownAt)) {
      if (this.displayBytes <= 0) return;
      if (!pair.pulse || pair.pooled.length === 0) continue;
      const event = tapsEvent(pair, pair.pulse, this.directPath(pair.tx, pair.rx));
      this.displayBytes -= bytesOf(event);
      pair.shownAt = t;
      this.context.emit(event);
    }
  }

  private directPath(tx: string, rx: string): number | undefined {
    if (tx === rx) return 0;
    const [from, to] = [this.nodes.fixed.get(tx), this.nodes.fixed.get(rx)];
    return from && to && distance(from.position, to.position);
  }
}
