import type { Relay } from "../../drivers/driver.js";
import { LinkMap } from "../math/link-map.js";
import { round } from "../math/statistics.js";
import type { EventOf } from "../types/events.js";
import type { Observation } from "../types/observations.js";
import { SourceCounters, type SourceIntake } from "./intake/source-intake.js";

export type SourceHealth = EventOf<"health">["sources"][number];

/** s between `health` events. */
export const HEALTH_INTERVAL = 2;
/** Every link between 16 nodes; more would swamp the output. */
const MAX_LINKS = 256;
/** s. When the list is full, a link that has been silent this long gives up its place. */
const LINK_SILENCE = 60;

interface LinkCounter {
  readonly from: string;
  readonly to: string;
  records: number;
  latestAt: number;
}

/** A source as its owner sees it; the counters come from its intake. */
export interface SourceStatus extends Pick<SourceHealth, "name" | "state" | "problem" | "reconnects"> {
  intake: SourceIntake | undefined;
  relays?: readonly Relay[];
}

/** Keeps the counters of links, and the rates of sources, for `health` events. */
export class HealthCounters {
  private readonly links = new LinkMap<LinkCounter>(MAX_LINKS);
  private readonly rates = new WeakMap<SourceCounters, { t: number; records: number; rateHz: number }>();

  count(observation: Observation): void {
    switch (observation.type) {
      case "rx":
        this.countLink(observation.from, observation.node, observation.t);
        break;
      case "cir":
      case "echo":
        this.countLink(observation.tx, observation.rx, observation.t);
        break;
      case "range":
      case "twr":
        this.countLink(observation.a, observation.b, observation.t);
        break;
      case "tdoa":
        this.countLink(observation.a, observation.node, observation.t);
        this.countLink(observation.b, observation.node, observation.t);
        break;
    }
  }

  linkHealth(t: number): EventOf<"health">["links"] {
    if (this.links.isFull) this.links.deleteIf(({ latestAt }) => latestAt < t - LINK_SILENCE);
    return Array.from(this.links.values(), ({ from, to, records }) => ({ from, to, records }));
  }

  /** The source, and then the senders that it relays. */
  sourceHealth({ intake, relays = [], ...status }: SourceStatus, t: number): SourceHealth[] {
    const counters = intake?.counters ?? new SourceCounters();
    const { bytes, records, damaged, shed } = counters;
    const reasons = Object.fromEntries(counters.reasons);
    const rateHz = this.rateOf(counters, t);
    return [
      { ...status, driver: intake?.stream.driver?.name, bytes, records, rateHz, damaged, reasons, shed },
      ...relays.map((relay) => ({ ...relay, bytes: 0, damaged: 0, reasons: {}, shed: 0, reconnects: 0 })),
    ];
  }

  private rateOf(counters: SourceCounters, now: number): number {
    if (counters.records === 0) return 0;
    // A replay has read and counted records that are still ahead of its events.
    const t = Math.max(now, counters.latestAt);
    const last = this.rates.get(counters) ?? { t: counters.firstAt, records: 1, rateHz: 0 };
    if (t >= last.t && t - last.t < HEALTH_INTERVAL / 2) return last.rateHz;
    const rateHz = t > last.t ? round((counters.records - last.records) / (t - last.t), 1) : 0;
    this.rates.set(counters, { t, records: counters.records, rateHz });
    return rateHz;
  }

  private countLink(from: string, to: string, t: number): void {
    const link = this.links.get(from, to) ?? this.links.set(from, to, { from, to, records: 0, latestAt: t });
    if (!link) return;
    link.records++;
    link.latestAt = t;
  }
}
