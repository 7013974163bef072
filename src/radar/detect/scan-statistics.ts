import { clamp, mean } from "../../math/statistics.js";
import { DEFAULT_NOISE } from "../../types/site.js";
import type { Explanation } from "./explanation.js";
import type { ObjectFit, ScanModel } from "./object-fit.js";
import { CLUTTER_MEMORY, GATE_SIGMAS, NOISE_MEMORY, PRIOR_SAMPLES } from "./parameters.js";
import { nearestIndex, type ScanLink, type ScanNode } from "./scan.js";

/** A mean that starts from a guess and forgets slowly. */
class RunningMean {
  constructor(
    public value: number,
    private weight: number,
    private readonly memory = NOISE_MEMORY,
  ) {}

  add(value: number, weight = 1): void {
    this.weight = Math.min(this.weight, this.memory) + weight;
    this.value += ((value - this.value) * weight) / this.weight;
  }
}

/**
 * What the scans so far tell about the errors. The two directions of a link cross the same channel, so they may
 * share much of their noise and their false echoes; counting both in full would then claim twice the evidence.
 */
export class ScanStatistics {
  private readonly start: number;
  private readonly noise: RunningMean;
  /** Half the squared difference between the two directions, over the variance: 1 if they are independent. */
  private readonly independence = new RunningMean(1, PRIOR_SAMPLES);
  private readonly clutter = new RunningMean(0, PRIOR_SAMPLES, CLUTTER_MEMORY);
  /** The share of the false echoes that the other direction has too, beyond chance. */
  private readonly sharedClutter = new RunningMean(0, PRIOR_SAMPLES);
  /** The share of the links whose other direction was in the last scan. */
  private twinned = 0;

  constructor(hint: number | undefined) {
    this.start = (hint ?? DEFAULT_NOISE.path) ** 2;
    this.noise = new RunningMean(this.start, (hint === undefined ? 1 : 10) * PRIOR_SAMPLES);
  }

  /** Of a path, m². Its sigma stays within a factor of ten of the start. */
  get noiseVariance(): number {
    return clamp(this.noise.value, this.start / 100, this.start * 100);
  }

  /** From 1 to 2: how many links carry one link's worth of independent noise. */
  get noiseRedundancy(): number {
    return 1 + this.twinned * clamp(1 - this.independence.value, 0, 1);
  }

  /** False echoes in a record. */
  get usualClutter(): number {
    return this.clutter.value;
  }

  /** From 1 to 2: on how many links a false echo shows. */
  get clutterRedundancy(): number {
    return 1 + clamp(this.sharedClutter.value, 0, 1);
  }

  learn({ objects, free, model, spans }: Explanation): void {
    const twins = twinsOf(model.links);
    this.twinned = mean(twins.map((twin) => (twin < 0 ? 0 : 1)));
    for (const object of objects) this.learnNoise(object, model, twins);
    const gate = GATE_SIGMAS * Math.sqrt(model.noiseVariance);
    for (const [index, paths] of free.entries()) {
      this.clutter.add(paths.length);
      const others = free[twins[index]] ?? [];
      const byChance = 1 - Math.exp((-2 * gate * others.length) / spans[index]);
      for (const path of paths) {
        const isShared = Math.abs(others[nearestIndex(others, path)] - path) < gate;
        this.sharedClutter.add(((isShared ? 1 : 0) - byChance) / Math.max(1 - byChance, 0.5));
      }
    }
  }

  private learnNoise(object: ObjectFit, model: ScanModel, twins: readonly number[]): void {
    const spare = object.hits - object.parametersFitted * this.noiseRedundancy;
    // One spare echo can be picked out of false ones to fit any noise.
    if (Math.round(spare) < 2) return;
    // What the nodes' errors leave in the residuals counts as noise too, which errs on the safe side.
    this.noise.add((object.chiSquare * (model.noiseVariance + mean(model.nodeVariances))) / spare, spare);
    for (const [index, twin] of twins.entries()) {
      if (twin < index || Number.isNaN(object.echoes[index] + object.echoes[twin])) continue;
      const difference = object.residual(index) - object.residual(twin);
      const spread = object.spreads[index] + object.spreads[twin];
      const weight = object.chances[index] * object.chances[twin];
      this.independence.add((difference ** 2 + spread) / (2 * this.noiseVariance), weight);
    }
  }
}

/** For each link the index of its other direction, or -1. */
function twinsOf(links: readonly ScanLink[]): number[] {
  const indices = new Map<ScanNode, Map<ScanNode, number>>();
  for (const [index, { tx, rx }] of links.entries()) indices.set(tx, (indices.get(tx) ?? new Map()).set(rx, index));
  return links.map(({ tx, rx }) => (tx === rx ? -1 : (indices.get(rx)?.get(tx) ?? -1)));
}
