import { Echoes } from "./radar/cir/echoes.js";
import { SCANS_PER_SECOND, SILENCE_SECONDS } from "./radar/parameters.js";
import { Objects } from "./radar/track/objects.js";
import { detectorFor } from "./thesis/methods.js";
import type { CirObservation, EchoObservation } from "./types/observations.js";
import type { NodeMap, Stage, StageContext } from "./types/stage.js";

/** The radar half of the pipeline: joins `echoes` (taps to evidence) to `track` (evidence to objects), scan by scan. */
export class Sensing implements Stage {
  private readonly echoes: Echoes;
  private readonly objects: Objects;
  /** A method of the thesis works on lists of paths, so taps are then cut down to those first. */
  private readonly byLists: boolean;
  private now = -Infinity;
  private heardAt = -Infinity;
  /** Of the open scan; infinite while no records flow. */
  private scanEnd = Infinity;

  constructor(
    private readonly context: StageContext,
    nodes: NodeMap,
  ) {
    this.echoes = new Echoes(context, nodes);
    this.objects = new Objects(context, nodes, detectorFor(context));
    this.byLists = context.site.detection.method !== "likelihood";
  }

  addTaps(taps: CirObservation): void {
    this.heard();
    this.echoes.add(taps);
  }

  addEchoes(echo: EchoObservation): void {
    this.heard();
    this.objects.addEchoes(echo);
  }

  advance(t: number): void {
    this.now = t;
    if (t >= this.scanEnd) {
      // After a gap in the input, no more records will come for this round.
      this.scan(this.scanEnd - 0.5 / SCANS_PER_SECOND, t - this.heardAt > this.context.site.detection.longestScan);
      // Scans go on after the last record until the tracks have ended, so that the last event shows nobody.
      this.scanEnd = this.scanEnd - this.heardAt < SILENCE_SECONDS + 2 / SCANS_PER_SECOND ? endOfScanAt(t) : Infinity;
    }
  }

  finish(): void {
    if (this.scanEnd < Infinity) this.scan(Math.min(this.now, this.scanEnd - 0.5 / SCANS_PER_SECOND), true);
    this.scanEnd = Infinity;
  }

  private heard(): void {
    this.heardAt = this.now;
    if (this.scanEnd === Infinity) this.scanEnd = endOfScanAt(this.now);
  }

  /** `t` is the middle of the scan, where its evidence says most. */
  private scan(t: number, final: boolean): void {
    const { context, echoes, objects, byLists } = this;
    const profiles = echoes.close(t);
    if (byLists || context.wants("echo")) {
      for (const echo of echoes.echoLists()) {
        context.emit({ ...echo, paths: [...echo.paths] });
        if (byLists) objects.addEchoes(echo);
      }
    }
    objects.scan(t, this.heardAt, byLists ? [] : profiles, final);
    echoes.learn(t);
  }
}

function endOfScanAt(t: number): number {
  const end = (Math.floor(t * SCANS_PER_SECOND) + 1) / SCANS_PER_SECOND;
  return end > t ? end : end + 1 / SCANS_PER_SECOND;
}
