import { clamp } from "../../math/statistics.js";
import { JITTER_SIGMA, SHADING_SHARE, WARM_UP_FRAMES } from "./parameters.js";
import { Taps } from "./tap-grid.js";

/**
 * The channel h of one link with nobody in it. A frame is y = g·(h + θ·h′ + change), with a complex gain g and a timing
 * error θ of its own. Both are fitted by weighted least squares, in which bins that hold an echo count for little:
 * otherwise a strong echo or a shadow would leak into every other bin.
 */
export class Background {
  readonly mean: Taps;
  /** h′, less its part along h. */
  private readonly slope: Taps;
  private readonly weight: Float64Array;
  /** Of the gain of the last frame, rad. */
  phase = 0;
  private meanNorm = 1;
  private slopeNorm = 1;
  private energy = 0;

  constructor(
    first: Taps,
    private readonly bins: number,
    /** The frames of a monostatic radar share gain, phase and timing. */
    private readonly coherent: boolean,
  ) {
    this.mean = new Taps(bins);
    this.slope = new Taps(bins);
    this.weight = new Float64Array(bins);
    this.mean.re.set(first.re.subarray(0, bins));
    this.mean.im.set(first.im.subarray(0, bins));
    const peak = this.peakPower();
    for (let bin = 0; !coherent && bin < bins; bin++) {
      this.mean.re[bin] /= Math.sqrt(peak);
      this.mean.im[bin] /= Math.sqrt(peak);
    }
    this.weigh(new Float64Array(bins).fill(0.01), new Float64Array(bins));
  }

  peakPower(): number {
    let peak = Number.MIN_VALUE;
    for (let bin = 0; bin < this.bins; bin++) peak = Math.max(peak, this.mean.power(bin));
    return peak;
  }

  move(bin: number, change: Taps, share: number): void {
    this.mean.add(bin, change, share);
  }

  /** The share of h that a change takes away in one bin. It is shrunk to zero where h hardly stands out of the noise. */
  shadeOf({ re, im }: Taps, bin: number, noise: number): number {
    const { mean } = this;
    return -(re[bin] * mean.re[bin] + im[bin] * mean.im[bin]) / (mean.power(bin) + WARM_UP_FRAMES * noise);
  }

  /** Turns the first `bins` of a frame into their change from the background. Returns its energy over that of h. */
  subtract(frame: Taps, bins: number): number {
    return (this.coherent ? this.subtractAsIs(frame, bins) : this.subtractFitted(frame, bins)) / this.energy;
  }

  /** Prepares the fit for bins with this noise and this power of change. */
  weigh(noise: Float64Array, change: Float64Array): void {
    const { bins, weight } = this;
    const { re, im } = this.mean;
    const { re: slopeRe, im: slopeIm } = this.slope;
    this.keepScale();
    let meanNorm = 0;
    let alongRe = 0;
    let alongIm = 0;
    for (let bin = 0; bin < bins; bin++) {
      const power = re[bin] * re[bin] + im[bin] * im[bin];
      const before = Math.max(bin - 1, 0);
      const after = Math.min(bin + 1, bins - 1);
      const variance = Math.max(noise[bin], (change[before] + change[bin] + change[after]) / 3);
      const w = 1 / (variance + SHADING_SHARE * power);
      weight[bin] = w;
      slopeRe[bin] = (re[after] - re[before]) / 2;
      slopeIm[bin] = (im[after] - im[before]) / 2;
      meanNorm += w * power;
      alongRe += w * (re[bin] * slopeRe[bin] + im[bin] * slopeIm[bin]);
      alongIm += w * (re[bin] * slopeIm[bin] - im[bin] * slopeRe[bin]);
    }
    alongRe /= meanNorm;
    alongIm /= meanNorm;
    let slopeNorm = 1 / (2 * JITTER_SIGMA ** 2);
    for (let bin = 0; bin < bins; bin++) {
      slopeRe[bin] -= alongRe * re[bin] - alongIm * im[bin];
      slopeIm[bin] -= alongRe * im[bin] + alongIm * re[bin];
      slopeNorm += weight[bin] * (slopeRe[bin] * slopeRe[bin] + slopeIm[bin] * slopeIm[bin]);
    }
    this.meanNorm = meanNorm;
    this.slopeNorm = slopeNorm;
  }

  /** The gain absorbs the scale of h, so nothing else would keep that from wandering over months. */
  private keepScale(): void {
    let energy = Number.MIN_VALUE;
    for (let bin = 0; bin < this.bins; bin++) energy += this.mean.power(bin);
    this.energy ||= energy;
    const excess = this.coherent ? 0 : Math.sqrt(this.energy / energy) - 1;
    for (let bin = 0; bin < this.bins; bin++) this.mean.add(bin, this.mean, excess);
  }

  private subtractAsIs({ re, im }: Taps, bins: number): number {
    const { re: meanRe, im: meanIm } = this.mean;
    let energy = 0;
    for (let bin = 0; bin < bins; bin++) {
      re[bin] -= meanRe[bin];
      im[bin] -= meanIm[bin];
      energy += re[bin] * re[bin] + im[bin] * im[bin];
    }
    return energy;
  }

  private subtractFitted({ re, im }: Taps, bins: number): number {
    const { weight } = this;
    const { re: meanRe, im: meanIm } = this.mean;
    const { re: slopeRe, im: slopeIm } = this.slope;
    let gainRe = 0;
    let gainIm = 0;
    let timingRe = 0;
    let timingIm = 0;
    let frameNorm = 0;
    for (let bin = 0; bin < bins; bin++) {
      const weightedRe = weight[bin] * re[bin];
      const weightedIm = weight[bin] * im[bin];
      frameNorm += re[bin] * weightedRe + im[bin] * weightedIm;
      gainRe += meanRe[bin] * weightedRe + meanIm[bin] * weightedIm;
      gainIm += meanRe[bin] * weightedIm - meanIm[bin] * weightedRe;
      timingRe += slopeRe[bin] * weightedRe + slopeIm[bin] * weightedIm;
      timingIm += slopeRe[bin] * weightedIm - slopeIm[bin] * weightedRe;
    }
    let norm = this.meanNorm;
    for (let bin = bins; bin < this.bins; bin++) norm -= weight[bin] * this.mean.power(bin);
    // The size of the gain comes from the two norms, which stays finite however unlike h the frame is.
    const scale = Math.sqrt(norm / (frameNorm * (gainRe * gainRe + gainIm * gainIm) + Number.EPSILON));
    const inverseRe = gainRe * scale;
    const inverseIm = -gainIm * scale;
    this.phase = Math.atan2(gainIm, gainRe);
    const timing = clamp(
      (timingRe * inverseRe - timingIm * inverseIm) / this.slopeNorm,
      -4 * JITTER_SIGMA,
      4 * JITTER_SIGMA,
    );
    let energy = 0;
    for (let bin = 0; bin < bins; bin++) {
      const changeRe = re[bin] * inverseRe - im[bin] * inverseIm - meanRe[bin] - timing * slopeRe[bin];
      const changeIm = re[bin] * inverseIm + im[bin] * inverseRe - meanIm[bin] - timing * slopeIm[bin];
      re[bin] = changeRe;
      im[bin] = changeIm;
      energy += changeRe * changeRe + changeIm * changeIm;
    }
    return energy;
  }
}
