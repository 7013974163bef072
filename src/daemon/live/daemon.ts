import { UwbdError } from "../../types/errors.js";
import type { Observation } from "../../types/observations.js";
import type { Site } from "../../types/site.js";
import { Engine } from "../engine.js";
import { HEALTH_INTERVAL } from "../health.js";
import type { Entry } from "../intake/entries.js";
import { Intake, type SourceLog } from "../intake/intake.js";
import { SHED_LEVELS } from "../intake/shedding.js";
import type { SourceIntake } from "../intake/source-intake.js";
import type { Output } from "../output.js";
import { recordedSite } from "../recording/format.js";
import { Recorder, type RecordingTarget } from "../recording/recorder.js";
import { gatewayTime, type SourceHost } from "./host.js";
import { LOAD_INTERVAL_MS, OverloadGovernor } from "./overload.js";
import { type SourcePlan, Sources } from "./sources.js";
import { StateFile } from "./state-file.js";

/** s without a record from any source, after which the gateway's clock moves time on, once a second. */
const SILENCE_BEFORE_TICKS = 5;
/** s between two rounds of chores that show that the daemon was held up. */
const STALL = 1;
/** s between ticks before the first record, when they only announce the site. */
const WAITING_TICK_INTERVAL = 30;
/** s. A reckoned time that proves up to this far ahead is held, not taken back. */
const LONGEST_HOLD = 2;

export interface DaemonOptions {
  site: Site;
  outputs: readonly Output[];
  log: SourceLog;
  recording?: RecordingTarget;
  stateFile?: string;
  /** Sees each usable record, also one that is shed, so that overload is not put down to the boards. */
  onObservation?: (observation: Observation) => void;
}

/** A live run: sources into the recording and the pipeline, and the chores that take a clock. */
export class Daemon implements SourceHost {
  readonly log: SourceLog;
  private readonly engine: Engine;
  private readonly intake: Intake;
  private readonly sources = new Sources(this);
  private readonly governor = new OverloadGovernor();
  private recorder: Recorder | undefined;
  private load = performance.eventLoopUtilization();
  private healthDueAt = 0;
  private tickDueAt = gatewayTime() + SILENCE_BEFORE_TICKS;
  private choresAt = gatewayTime();
  private delivered = false;
  private changing: Promise<void> = Promise.resolve();
  private reckoned = -Infinity;
  /** Aborted with an error that nothing expected. */
  private readonly failure = new AbortController();

  private constructor(
    private readonly options: DaemonOptions,
    private readonly state: StateFile | undefined,
    saved: unknown,
  ) {
    this.log = options.log;
    this.engine = new Engine(options.site, saved, options.outputs);
    this.intake = new Intake(
      (observation) => {
        this.delivered = true;
        this.engine.push(observation);
        options.onObservation?.(observation);
      },
      options.log,
      (t, started) => this.engine.tick(t, started),
      options.onObservation,
    );
  }

  static async open(options: DaemonOptions): Promise<Daemon> {
    const { site, log, recording, stateFile } = options;
    const state = stateFile === undefined ? undefined : new StateFile(stateFile, log);
    const saved = await state?.load(site);
    const daemon = new Daemon(options, state, saved);
    if (recording) {
      // The first header holds what the pipeline was really started from, so that its replay is exact.
      const snapshot = () => ({
        site: recordedSite(daemon.engine.site),
        saved: daemon.recorder ? daemon.engine.save() : saved,
        entries: daemon.intake.snapshot(),
      });
      daemon.recorder = await Recorder.open(recording, snapshot, log);
    }
    return daemon;
  }

  /** The time of the events. */
  now(): number {
    const t = this.intake.clock.at(gatewayTime());
    if (t > this.reckoned || t < this.reckoned - LONGEST_HOLD) this.reckoned = t;
    return this.reckoned;
  }

  take(entry: Entry): void {
    try {
      this.recorder?.append(entry);
      this.intake.take(entry);
    } catch (error) {
      this.failure.abort(error);
    }
  }

  intakeOf(source: number): SourceIntake | undefined {
    return this.intake.sources.get(source);
  }

  async drained(): Promise<void> {
    // An output that fails says so itself, and stops nothing in a live run.
    await Promise.allSettled([...this.options.outputs.map((output) => output.drained()), this.recorder?.drained()]);
  }

  /**
   * Runs until it is stopped, or until all its sources are files that have ended. After an internal error it fails
   * in good order, so that the recording holds the bytes that caused it.
   */
  async run(plan: SourcePlan, stop: AbortSignal): Promise<void> {
    const failed = this.failure.signal;
    this.follow(plan);
    await this.changing;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      const check = (): void => void (stop.aborted || failed.aborted || this.sources.exhausted ? resolve() : undefined);
      timer = setInterval(() => {
        this.doChores();
        check();
      }, LOAD_INTERVAL_MS);
      stop.addEventListener("abort", check);
      for (const source of this.sources.all) void source.ended.then(check);
      check();
    });
    clearInterval(timer);
    await this.changing;
    await this.sources.stop();
    await this.recorder?.close();
    failed.throwIfAborted();
    this.engine.finish();
    await this.state?.close(this.engine.save());
    this.emitHealth();
    if (!stop.aborted && this.intake.clock.now === -Infinity) throw new UwbdError("no source gave a usable record");
  }

  /** Goes on with another site file and its sources. */
  reload(site: Site, plan: SourcePlan): void {
    this.recorder?.append({ kind: "site", site: recordedSite(site) });
    this.engine.changeSite(site);
    this.follow(plan);
  }

  private follow(plan: SourcePlan): void {
    this.changing = this.changing.then(() => this.sources.follow(plan)).catch((error) => this.failure.abort(error));
  }

  private doChores(): void {
    const now = gatewayTime();
    const canWait = [...this.intake.sources].some(([id, { opened }]) => !opened.sheddable && this.intake.isOpen(id));
    this.govern();
    if (this.delivered) this.tickDueAt = now + SILENCE_BEFORE_TICKS;
    // After a stall of the daemon's own, what has queued up must be read before it can be called silence.
    else if (now - this.choresAt > STALL) this.tickDueAt = Math.max(this.tickDueAt, now + LOAD_INTERVAL_MS / 2000);
    this.choresAt = now;
    this.delivered = false;
    // A pipe may only be pausing, and has its own times.
    if (now >= this.tickDueAt && !canWait) {
      this.take({ kind: "tick", at: now });
      this.tickDueAt = now + (this.intake.clock.coasting ? 1 : WAITING_TICK_INTERVAL);
    }
    this.state?.tick(now, () => this.engine.save());
    if (now >= this.healthDueAt) {
      this.healthDueAt = now + HEALTH_INTERVAL - LOAD_INTERVAL_MS / 2000;
      this.emitHealth();
    }
  }

  private govern(): void {
    const previous = this.load;
    this.load = performance.eventLoopUtilization();
    const sheddable = [...this.intake.sources.values()].some(({ opened }) => opened.sheddable);
    if (!sheddable || !this.governor.sample(performance.eventLoopUtilization(this.load, previous).utilization)) return;
    const { level } = this.governor;
    const rising = level > this.intake.shedding.level;
    this.take({ kind: "shed", level, byScan: true });
    const { taps, others } = SHED_LEVELS[level];
    if (level === 0) this.log("info", "overload-over", "keeping up again");
    else if (rising) {
      this.log("warning", "overload", `overloaded: keeping ${100 * taps}% of the taps, ${100 * others}% of the rest`);
    }
  }

  private emitHealth(): void {
    const stores = [this.recorder?.status(), this.state?.status()].filter((status) => status !== undefined);
    const sources = this.sources
      .status()
      .map((source) => ({ ...source, relays: source.intake?.stream.relays(gatewayTime()) }));
    this.engine.emitHealth(this.now(), sources, stores);
  }
}
