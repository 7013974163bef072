import { TICKS_PER_SECOND } from "../types/units.js";
import { acquire } from "./acquire.js";
import type { Expectation, Frame } from "./frame.js";
import { ARRIVAL_SIGMA, LEARNING_RATE, MAX_REPORT_GAP, TRUSTING_ATTEMPTS } from "./parameters.js";
import type { TwoStateFilter } from "./two-state-filter.js";

export function wrapsQuickly(frame: Frame): boolean {
  return frame.modulus < MAX_REPORT_GAP * TICKS_PER_SECOND;
}

/** What a pair has learnt in order to count the wraps of a counter that wraps quickly. */
export class Wraps implements Expectation {
  isAcquired = false;
  rate = Number.NaN;
  rateVariance = 0;
  flight = Number.NaN;
  timeScale = 1;
  arrivalVariance = ARRIVAL_SIGMA ** 2;
  /** s. How much later the frames from a seem on the gateway's clock than those from b, on average. */
  private slip = 0;
  /** s. How much longer a span is on the gateway's clock than by the counters, on average. */
  private stretch = 0;
  private attempts = 0;

  /** Whether the frames gave a rate and a flight. */
  acquire(same: readonly Frame[], opposite: readonly Frame[]): boolean {
    const found = acquire(same, opposite, this.attempts++ % (2 * TRUSTING_ATTEMPTS) < TRUSTING_ATTEMPTS);
    if (found) Object.assign(this, found, { isAcquired: true, slip: 0, stretch: 0, attempts: 0 });
    return this.isAcquired;
  }

  forget(): void {
    this.isAcquired = false;
    this.rate = Number.NaN;
    this.timeScale = 1;
  }

  expect(rate: TwoStateFilter, t: number): void {
    if (!this.isAcquired) return;
    this.rate = rate.valueAt(t);
    this.rateVariance = rate.varianceAt(t);
  }

  /** Compares a triple that gave a good distance with the gateway's clock. Forgets all if they keep disagreeing by half a wrap. */
  learn(first: Frame, second: Frame, odd: Frame, span: number, lead: number, flight: number): void {
    if (!this.isAcquired) return;
    this.flight = flight;
    const miss = this.timeScale * (second.t - first.t) - span;
    this.arrivalVariance += LEARNING_RATE * (miss ** 2 - this.arrivalVariance);
    this.slip += LEARNING_RATE * (odd.direction * (this.timeScale * (odd.t - first.t) - lead - miss / 2) - this.slip);
    this.stretch += LEARNING_RATE * (miss - this.stretch);
    const disagreement = Math.max(Math.abs(this.slip), Math.abs(this.stretch)) * TICKS_PER_SECOND;
    if (disagreement > odd.modulus / 2) this.forget();
  }
}
