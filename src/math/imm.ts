import { KalmanFilter } from "./kalman.js";

/** A share of a mixture below this changes nothing that matters, and is left out for speed. */
const NEGLIGIBLE = 1e-7;

/** Spare filters by size, to mix into. */
const spares = new Map<number, KalmanFilter[]>();

/** Interacting multiple models (Blom and Bar-Shalom, 1988): one Kalman filter for each mode of motion. */
export class Imm {
  constructor(
    public filters: KalmanFilter[],
    /** The probability of each mode. */
    readonly weights: number[] = filters.map(() => 1 / filters.length),
  ) {}

  get size(): number {
    return this.filters[0].size;
  }

  copy(size = this.size): Imm {
    return new Imm(
      this.filters.map((filter) => filter.copy(size)),
      [...this.weights],
    );
  }

  mean(i: number): number {
    let total = 0;
    for (let mode = 0; mode < this.filters.length; mode++) total += this.weights[mode] * this.filters[mode].state[i];
    return total;
  }

  covarianceOf(i: number, j = i): number {
    const meanI = this.mean(i);
    const meanJ = i === j ? meanI : this.mean(j);
    let total = 0;
    for (let mode = 0; mode < this.filters.length; mode++) {
      const filter = this.filters[mode];
      total += this.weights[mode] * (filter.covarianceOf(i, j) + (filter.state[i] - meanI) * (filter.state[j] - meanJ));
    }
    return total;
  }

  /** Bayes's rule on the modes. Gives the likelihood of the mixture. */
  weigh(likelihoods: readonly number[]): number {
    const { weights } = this;
    let total = 0;
    for (let mode = 0; mode < weights.length; mode++) total += weights[mode] * likelihoods[mode];
    if (total > 0) for (let mode = 0; mode < weights.length; mode++) weights[mode] *= likelihoods[mode] / total;
    return total;
  }

  /** The mixing step, where with probability `switching` the mode is drawn anew from `prior`. */
  mix(switching: number, prior: readonly number[]): void {
    const { filters, weights, size } = this;
    const pool = spares.get(size) ?? [];
    spares.set(size, pool);
    const mixed = filters.map((_, mode) => {
      const drawn = switching * prior[mode];
      const total = (1 - switching) * weights[mode] + drawn;
      const shares = weights.map((weight, from) => (weight * (drawn + (from === mode ? 1 - switching : 0))) / total);
      return blend(filters, shares, pool.pop() ?? new KalmanFilter(size));
    });
    for (let mode = 0; mode < weights.length; mode++)
      weights[mode] = (1 - switching) * weights[mode] + switching * prior[mode];
    pool.push(...filters);
    this.filters = mixed;
  }
}

const offset: number[] = [];

/** The Gaussian with the mean and covariance of a mixture. */
export function blend(parts: readonly KalmanFilter[], shares: readonly number[], into: KalmanFilter): KalmanFilter {
  const { size, state, covariance } = into;
  state.fill(0);
  covariance.fill(0);
  for (let k = 0; k < parts.length; k++) for (let i = 0; i < size; i++) state[i] += shares[k] * parts[k].state[i];
  for (let k = 0; k < parts.length; k++) {
    const share = shares[k];
    if (share < NEGLIGIBLE) continue;
    const source = parts[k].covariance;
    for (let i = 0; i < size; i++) offset[i] = parts[k].state[i] - state[i];
    for (let i = 0; i < size; i++) {
      const along = offset[i];
      for (let j = i, at = i * size + i; j < size; j++, at++)
        covariance[at] += share * (source[at] + along * offset[j]);
    }
  }
  for (let i = 1; i < size; i++) for (let j = 0; j < i; j++) covariance[i * size + j] = covariance[j * size + i];
  return into;
}
