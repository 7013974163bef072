import type { Loss } from "../math/loss.js";
import { NlosLikelihood } from "../models/nlos.js";
import type { LearntNlos } from "../models/nlos-learning.js";
import type { Network } from "./network.js";
import { SIGNIFICANT } from "./parameters.js";

export interface NoiseModel extends LearntNlos {
  /** One sigma of a clear link's error that more samples do not remove, m. */
  readonly sigma: number;
  /** The prior probability that each link is blocked, where cues tell them apart. */
  readonly linkShares?: Float64Array;
}

/** Whether a prediction is too vague to show a usual excess. The likelihood of a blocked link loses its digits there. */
export function drownsExcess(blockedExcess: number, rangeVariance: number): boolean {
  return rangeVariance > (SIGNIFICANT * blockedExcess) ** 2;
}

/** The NLOS likelihood of the links of a network. */
export class MixtureLoss extends NlosLikelihood implements Loss {
  // Copies of one shape, which keeps the innermost loop compiled.
  private readonly measured: Float64Array;
  private readonly sampling: Float64Array;
  readonly noise: NoiseModel;

  constructor(network: Pick<Network, "measured" | "sampling">, noise: NoiseModel) {
    super();
    const { sigma, blockedShare, blockedExcess, outlierShare, tailShare, cues, linkShares } = noise;
    this.noise = { sigma, blockedShare, blockedExcess, outlierShare, tailShare, cues, linkShares };
    this.measured = network.measured;
    this.sampling = network.sampling;
  }

  /** The variance of a clear link. */
  variance(link: number): number {
    return this.noise.sigma * this.noise.sigma + this.sampling[link];
  }

  cost(link: number, range: number, rangeVariance = 0): number {
    const { noise } = this;
    const share = drownsExcess(noise.blockedExcess, rangeVariance) ? 0 : noise.linkShares?.[link];
    return -Math.log(this.density(noise, this.measured[link] - range, this.variance(link) + rangeVariance, share));
  }
}

/** A loss whose rows each count for their power. */
export class TemperedLoss implements Loss {
  slope = 0;
  weight = 0;

  constructor(
    private readonly whole: Loss,
    private readonly powers: Float64Array,
  ) {}

  cost(row: number, predicted: number): number {
    const cost = this.whole.cost(row, predicted);
    this.slope = this.powers[row] * this.whole.slope;
    this.weight = this.powers[row] * this.whole.weight;
    return this.powers[row] * cost;
  }
}

/** For each link, a value times the link's power. */
export function tempered({ powers }: Network, values: Float64Array): Float64Array {
  return powers ? values.map((value, link) => value * powers[link]) : values;
}
