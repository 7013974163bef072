import { DECISIVE, LEARNING } from "./parameters.js";

/**
 * Tells a board that keeps repeating its last range from chance. Where ranges are rounded to q and usually step by s,
 * one repeats with a probability of at most q / s. A still tag on a board that smooths has s < q, and so is never frozen.
 */
export class FreezeDetector {
  /** The usual size of a step, m. Zero while the link is frozen. */
  step = 0;
  /** When the value last changed. */
  changedAt = -Infinity;
  private value = Number.NaN;
  private resolution = Infinity;
  private stepBeforeRepeats = 0;
  /** Minus the log probability of the present run of repeats. */
  private logOdds = 0;

  get isFrozen(): boolean {
    return this.logOdds > DECISIVE;
  }

  /** Beyond what chance does in a year of ranges. */
  get isSurelyFrozen(): boolean {
    return this.logOdds > 2 * DECISIVE;
  }

  /** The usual step of all the tag's `links` shows that it has started to move. */
  add(t: number, value: number, links: { usualStep(t: number): number }): void {
    const step = Math.abs(value - this.value);
    this.value = value;
    if (step === 0) {
      // Boards round to a centimetre at most.
      const resolution = Math.min(this.resolution, 0.01);
      this.logOdds += Math.max(Math.log(Math.max(this.stepBeforeRepeats, links.usualStep(t)) / resolution), 0);
      this.step -= this.step / LEARNING.prior;
      return;
    }
    this.changedAt = t;
    this.logOdds = 0;
    if (Number.isNaN(step)) return;
    this.resolution = Math.min(this.resolution, step);
    // Clipped, so that one outlier does not make the repeats after it look unlikely.
    this.step += (Math.min(step, 3 * Math.max(this.step, 0.01)) - this.step) / LEARNING.prior;
    this.stepBeforeRepeats = this.step;
  }
}
