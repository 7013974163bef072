import { complete, type Work } from "../../math/work.js";
import type { Verdict } from "../../types/events/diagnosis.js";
import type { AnchorObservation, RangeObservation, TdoaObservation } from "../../types/observations.js";
import type { NodeFix, Stage, StageContext } from "../../types/stage.js";
import {
  FORGET_SECONDS,
  MAX_AT_ONCE,
  MAX_PAUSE_SECONDS,
  REPEAT_RATE_HZ,
  REPEAT_SECONDS,
  UPKEEP_SECONDS,
  WORK_RATE,
} from "../parameters.js";
import { WalkLog } from "../walk/walk-log.js";
import { Fixes } from "./fixes.js";
import { LinkHistories } from "./link-histories.js";
import { nodeEvent } from "./node-event.js";
import { Roster } from "./roster.js";
import { restoreMap, saveMap } from "./saved-map.js";
import { Surveyor } from "./surveyor.js";

/** The nodes that stand still. Their survey runs in slices that the input drives, so it holds nothing up. */
export class FixedNodes implements Stage {
  private readonly roster: Roster;
  private readonly links = new LinkHistories();
  private readonly walk = new WalkLog();
  private readonly published = new Fixes();
  private readonly surveyor: Surveyor;
  private work: Work | undefined;
  /** Operations that may still be done; below zero after a long piece. */
  private credit = 0;
  private now: number | undefined;
  private lastRound = 0;
  private nextRepeat = -Infinity;
  private hasHeard = false;

  /** Throws an `Error` that says what is wrong if `saved` is damaged. */
  constructor(
    private readonly context: StageContext,
    saved?: unknown,
  ) {
    this.roster = new Roster(context.site);
    if (saved !== undefined) restoreMap(this.roster, saved);
    this.surveyor = new Surveyor(this.roster, this.links, this.walk, this.published, (...message) =>
      context.log(...message),
    );
    this.published.chooseFrame(this.roster);
    for (const node of this.roster.nodes.values()) this.published.update(node);
  }

  get fixes(): ReadonlyMap<string, NodeFix> {
    return this.published.forTracking;
  }

  /** Grows whenever `fixes` changes. */
  get revision(): number {
    return this.published.revision;
  }

  /** Placed or not. */
  get members(): ReadonlyMap<string, unknown> {
    return this.roster.nodes;
  }

  get verdicts(): readonly Verdict[] {
    return this.surveyor.verdicts;
  }

  isFixed(id: string): boolean {
    return this.roster.nodes.has(id);
  }

  /** The range with both antenna delays taken off. */
  corrected(range: RangeObservation): RangeObservation {
    this.hasHeard = true;
    return this.roster.corrected(range);
  }

  correctedDifference(difference: TdoaObservation): TdoaObservation {
    this.hasHeard = true;
    const { roster } = this;
    return { ...difference, d: difference.d - roster.delayOf(difference.a) + roster.delayOf(difference.b) };
  }

  /** A corrected range between two fixed nodes. */
  addRange(range: RangeObservation): void {
    if (!this.links.add(range.a, range.b, range.d, this.roster.clock, range)) this.context.drop("too many links");
  }

  /** A corrected range of which at least one end moves. It is kept while a walk has nodes to place. */
  addTagRange(range: RangeObservation): void {
    if (!this.surveyor.needsWalk || this.isFixed(range.a) === this.isFixed(range.b)) return;
    this.walk.add(this.isFixed(range.b) ? range : { ...range, a: range.b, b: range.a });
  }

  addAnchor(anchor: AnchorObservation): void {
    this.hasHeard = true;
    const changed = this.roster.report(anchor);
    if (!changed) this.context.drop("too many nodes");
    else for (const node of changed) this.published.update(node);
  }

  advance(t: number): void {
    if (this.now === undefined) this.now = this.lastRound = t;
    const elapsed = t - this.now;
    this.now = t;
    if (t - this.lastRound >= UPKEEP_SECONDS) this.startRound(t);
    if (this.work) this.doWork(elapsed);
    if (this.published.unsent.size > 0) this.send(REPEAT_RATE_HZ * REPEAT_SECONDS);
  }

  finish(): void {
    if (this.work) complete(this.work);
    this.work = undefined;
    this.walk.flush();
    complete(this.surveyor.round(true));
    this.repeatAll();
    this.send(Infinity);
  }

  /** JSON data from which a new instance is back on the same map. */
  save(): unknown {
    return saveMap(this.roster);
  }

  private startRound(t: number): void {
    if (this.hasHeard) this.roster.clock += Math.min(t - this.lastRound, 10 * UPKEEP_SECONDS);
    this.lastRound = t;
    if (t >= this.nextRepeat) {
      this.nextRepeat =
        t + Math.min(Math.max(REPEAT_SECONDS, this.published.shown.size / REPEAT_RATE_HZ), MAX_PAUSE_SECONDS);
      this.repeatAll();
    }
    if (this.work) return;
    if (this.hasHeard) this.forgetSilent();
    this.hasHeard = false;
    this.work = this.surveyor.round(false);
    this.credit = MAX_AT_ONCE;
  }

  private doWork(elapsed: number): void {
    this.credit = Math.min(this.credit + elapsed * WORK_RATE, MAX_AT_ONCE);
    while (this.work && this.credit > 0) {
      const step = this.work.next();
      if (step.done) this.work = undefined;
      else this.credit -= step.value;
    }
  }

  private forgetSilent(): void {
    const { roster, published } = this;
    for (const node of roster.nodes.values()) {
      if (node.listed || roster.clock - node.reportedAt < FORGET_SECONDS) continue;
      for (const other of roster.remove(node)) published.update(other);
      this.links.forget(node.id);
      published.remove(node.id);
    }
  }

  private repeatAll(): void {
    for (const id of this.published.shown.keys()) this.published.unsent.add(id);
  }

  private send(most: number): void {
    const { shown, unsent } = this.published;
    let count = 0;
    for (const id of unsent) {
      if (count++ >= most) return;
      unsent.delete(id);
      const node = shown.get(id);
      if (node) this.context.emit(nodeEvent(this.now ?? 0, node));
    }
  }
}
