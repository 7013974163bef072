import type { LogLevel } from "../../types/events.js";
import { LIMITS } from "../../types/limits.js";
import type { Observation } from "../../types/observations.js";
import type { Entry, OpenEntry } from "./entries.js";
import type { Shedding } from "./shedding.js";
import { SiteClock } from "./site-clock.js";
import { type IntakeContext, SourceIntake } from "./source-intake.js";

/** A `Log` that can name the source that a message is about. */
export type SourceLog = (level: LogLevel, code: string, message: string, source?: string) => void;

/** Live sources that are remembered, the closed ones included. Each plugging of a stray device makes a new one. */
const MOST_LIVE_SOURCES = 4 * LIMITS.sources;

/** Entries in, observations out. Pure, and the same for a live run and its replay. */
export class Intake implements IntakeContext {
  readonly clock = new SiteClock();
  shedding: Shedding = { level: 0 };
  /** The latest connection of each source, open or closed. */
  readonly sources = new Map<number, SourceIntake>();
  private readonly open = new Map<number, SourceIntake>();

  constructor(
    readonly deliver: (observation: Observation) => void,
    private readonly log: SourceLog,
    /** `started` is false while no record has set the clock, so that `t` is only the gateway's. */
    private readonly onTick: (t: number, started: boolean) => void = () => {},
    readonly onShed?: (observation: Observation) => void,
  ) {}

  isOpen(source: number): boolean {
    return this.open.has(source);
  }

  /** The entries that put a new intake where this one is, but for records that are half read. */
  snapshot(): Entry[] {
    const opened = [...this.open.values()].map(({ opened, stream }) => ({ ...opened, driver: stream.driver?.name }));
    return [...opened, { kind: "shed", ...this.shedding }];
  }

  take(entry: Entry): void {
    switch (entry.kind) {
      case "open":
        this.start(entry);
        break;
      case "data":
        this.open.get(entry.source)?.push(entry.bytes, entry.at);
        break;
      case "quiet":
        this.open.get(entry.source)?.settle();
        break;
      case "close":
        this.close(entry.source);
        break;
      case "tick":
        this.clock.coast(entry.at);
        this.onTick(this.clock.at(entry.at), this.clock.coasting);
        break;
      case "shed":
        this.shedding = { level: entry.level, ...(entry.byScan && { byScan: true }) };
        break;
    }
  }

  /** Closes every source. */
  end(): void {
    for (const source of [...this.open.keys()]) this.close(source);
  }

  private start(entry: OpenEntry): void {
    this.close(entry.source);
    const connection = new SourceIntake(entry, this.sources.get(entry.source), this, (level, code, message) =>
      this.log(level, code, message, entry.name),
    );
    this.sources.set(entry.source, connection);
    this.open.set(entry.source, connection);
    if (entry.sheddable && this.sources.size > MOST_LIVE_SOURCES) this.forgetOne();
  }

  /** The oldest closed source, and if possible one that never gave a record. */
  private forgetOne(): void {
    const closed = [...this.sources].filter(([source]) => !this.open.has(source));
    const [source] = closed.find(([, { counters }]) => counters.records === 0) ?? closed[0] ?? [];
    if (source !== undefined) this.sources.delete(source);
  }

  private close(source: number): void {
    this.open.get(source)?.end();
    this.open.delete(source);
  }
}
