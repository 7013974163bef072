import { DISTORTION_FRAMES } from "./parameters.js";
import { Taps } from "./tap-grid.js";

const TERMS = 4;

/**
 * The part of one link's noise that repeats with a frame's sampling phase s and carrier phase φ:
 * b₀·e^(js) + b₁·e^(−js) from aliasing, b₂·e^(−2jφ) from I/Q imbalance, and b₃·e^(−4jφ) from compression. It is half
 * of the noise behind the first path of recorded DW1000 frames. People move in step with neither phase, so the b are
 * learnt in a busy room too, by recursive least squares in each bin.
 */
export class Distortion {
  /** The real and imaginary parts of every b of one bin, then of the next. */
  private readonly patterns: Float64Array;
  /** For each bin, what its b rest on, in frames. */
  private readonly weights: Float64Array;
  private readonly terms = new Taps(TERMS);
  /** Taken off the terms: where a board's phase is always the same, its pattern is part of the background. */
  private readonly means = new Taps(TERMS);
  private frames = 0;

  constructor(bins: number) {
    this.patterns = new Float64Array(2 * TERMS * bins);
    this.weights = new Float64Array(bins).fill(2 * TERMS);
  }

  /** Takes it out of the first `bins` of a frame's change, and learns from the rest. `noise` is absent at first. */
  cancel({ re, im }: Taps, bins: number, sampling: number, carrier: number, noise: Float64Array | undefined): void {
    const { patterns: b, weights, terms, means } = this;
    this.frames = Math.min(this.frames + 1, DISTORTION_FRAMES);
    for (let k = 0; k < TERMS; k++) {
      const angle = k < 2 ? (1 - 2 * k) * sampling : 2 * (1 - k) * carrier;
      terms.re[k] = Math.cos(angle);
      terms.im[k] = Math.sin(angle);
      means.approach(k, terms, 1 / this.frames);
      terms.add(k, means, -means.power(k));
    }
    const c0 = terms.re[0];
    const c1 = terms.re[1];
    const c2 = terms.re[2];
    const c3 = terms.re[3];
    const s0 = terms.im[0];
    const s1 = terms.im[1];
    const s2 = terms.im[2];
    const s3 = terms.im[3];
    for (let bin = 0, at = 0; bin < bins; bin++, at += 2 * TERMS) {
      let x = re[bin] - c0 * b[at] - c1 * b[at + 2] - c2 * b[at + 4] - c3 * b[at + 6];
      let y = im[bin] - s0 * b[at] - s1 * b[at + 2] - s2 * b[at + 4] - s3 * b[at + 6];
      x += s0 * b[at + 1] + s1 * b[at + 3] + s2 * b[at + 5] + s3 * b[at + 7];
      y -= c0 * b[at + 1] + c1 * b[at + 3] + c2 * b[at + 5] + c3 * b[at + 7];
      re[bin] = x;
      im[bin] = y;
      // Student's t: a frame that holds an echo or a shadow counts for little.
      const weight = noise ? (3 * noise[bin]) / (2 * noise[bin] + x * x + y * y) : 1;
      weights[bin] = Math.min(weights[bin] + weight, DISTORTION_FRAMES);
      const rate = weight / weights[bin];
      x *= rate;
      y *= rate;
      b[at] += c0 * x + s0 * y;
      b[at + 1] += c0 * y - s0 * x;
      b[at + 2] += c1 * x + s1 * y;
      b[at + 3] += c1 * y - s1 * x;
      b[at + 4] += c2 * x + s2 * y;
      b[at + 5] += c2 * y - s2 * x;
      b[at + 6] += c3 * x + s3 * y;
      b[at + 7] += c3 * y - s3 * x;
    }
  }
}
