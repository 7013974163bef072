import type { DecoderSink } from "../../../drivers/driver.js";
import type { Log } from "../../types/events.js";
import type { Observation } from "../../types/observations.js";
import { problemWith, withUsableQuality } from "../../types/validate.js";
import { Backlog } from "./backlog.js";
import { whyUnusable } from "./diagnose.js";
import type { OpenEntry } from "./entries.js";
import { type Shedding, survivesShedding } from "./shedding.js";
import type { SiteClock } from "./site-clock.js";
import { StreamDecoder } from "./stream-decoder.js";
import { TimeGate } from "./time-gate.js";

/** What has come from a source over all its connections. */
export class SourceCounters {
  bytes = 0;
  records = 0;
  damaged = 0;
  shed = 0;
  connections = 0;
  /** The times of the first record and of the latest, on the site's clock. */
  firstAt = Infinity;
  latestAt = -Infinity;
  readonly reasons = new Map<string, number>();
}

export interface IntakeContext {
  readonly clock: SiteClock;
  readonly shedding: Shedding;
  deliver(observation: Observation): void;
  onShed?(observation: Observation): void;
}

/** One connection: bytes in; out come observations that are valid and on the site's clock. */
export class SourceIntake implements DecoderSink {
  readonly stream: StreamDecoder;
  /** Usable records on this connection. */
  records = 0;
  readonly counters: SourceCounters;
  /** What puts the source's times on the site's clock. */
  private offset: number | undefined;
  private readonly gate: TimeGate;
  private dialectHeard = false;
  private readonly backlog = new Backlog(() => this.damaged("too late"));

  constructor(
    readonly opened: OpenEntry,
    previous: SourceIntake | undefined,
    private readonly context: IntakeContext,
    readonly log: Log,
  ) {
    this.counters = previous?.counters ?? new SourceCounters();
    this.offset = previous?.offset;
    this.counters.connections++;
    this.stream = new StreamDecoder(opened, this);
    this.gate = new TimeGate({
      accept: (observation, arrival, restarted) => this.accept(observation, arrival, restarted),
      reject: () => this.damaged("wild time"),
    });
  }

  /** Whether the driver is known and anything of its dialect has come, if only a prompt. */
  get understood(): boolean {
    return this.dialectHeard && this.stream.identified;
  }

  /** Whether `settle` would release something. */
  get undecided(): boolean {
    return this.stream.undecided || this.gate.waitsToStart || this.backlog.isHolding;
  }

  /** The likely reason that there is no usable record. */
  whyUnusable(): string {
    return whyUnusable(this.stream, this.counters.reasons);
  }

  push(chunk: Uint8Array, arrival: number | undefined): void {
    this.counters.bytes += chunk.length;
    this.stream.push(chunk, arrival);
  }

  settle(): void {
    this.stream.settle();
    if (this.gate.waitsToStart) this.gate.settle();
    // A backlog would have run on to the present.
    if (this.backlog.isHolding) this.releaseHeld();
  }

  end(): void {
    this.stream.end();
    this.gate.settle();
    this.releaseHeld();
  }

  observation(observation: Observation): void {
    const problem = problemWith(observation);
    if (problem !== undefined) this.damaged(problem);
    else
      this.gate.push(observation.type === "range" ? withUsableQuality(observation) : observation, this.stream.arrival);
  }

  recognised(): void {
    this.dialectHeard = true;
  }

  damaged(reason: string): void {
    this.counters.damaged++;
    this.counters.reasons.set(reason, (this.counters.reasons.get(reason) ?? 0) + 1);
  }

  refused(reason: string): void {
    this.stream.refusal = reason;
    // A saved log that gave nothing fails with this reason instead.
    if (this.records > 0 || this.stream.arrival !== undefined) this.log("error", "input-refused", reason);
  }

  private accept(observation: Observation, arrival: number | undefined, restarted: boolean): void {
    const { clock, shedding } = this.context;
    if (restarted || !this.isBehind(observation)) this.backlog.clear();
    else if (arrival !== undefined && this.opened.sheddable) {
      if (!this.backlog.isSteady(observation.t, arrival, shedding.level > 0)) {
        // While no other source goes on, the records can wait for the answer.
        if (clock.coasting) this.backlog.hold({ observation, arrival });
        else this.damaged("too late");
        return;
      }
      this.releaseHeld();
    }
    this.pass(observation, arrival, restarted);
  }

  private isBehind({ t }: Observation): boolean {
    return t + (this.offset ?? 0) < this.context.clock.earliest;
  }

  private releaseHeld(): void {
    for (const { observation, arrival } of this.backlog.release()) this.pass(observation, arrival, false);
  }

  private pass(observation: Observation, arrival: number | undefined, restarted: boolean): void {
    const { context, counters } = this;
    if (restarted || this.isBehind(observation)) {
      const offset = context.clock.offsetFor(observation.t, arrival, this.offset);
      if (this.offset !== undefined && offset !== this.offset) {
        const step = (this.offset - offset).toFixed(1);
        this.log("warning", "time-jump", `its clock jumped by ${step} s; its later times are shifted to follow on`);
      }
      this.offset = offset;
    }
    // A record that waited for its driver to be recognised can be older than the estimators allow.
    observation.t = Math.max(observation.t + (this.offset ?? 0), context.clock.earliest);
    context.clock.advance(observation.t, arrival);
    this.dialectHeard = true;
    this.records++;
    if (counters.records++ === 0) counters.firstAt = observation.t;
    if (observation.t > counters.latestAt) counters.latestAt = observation.t;
    const shedding = context.shedding.level > 0 && this.opened.sheddable;
    if (shedding && !survivesShedding(observation, counters.records, context.shedding)) {
      counters.shed++;
      context.onShed?.(observation);
    } else context.deliver(observation);
  }
}
