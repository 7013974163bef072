import { clamp, median } from "../../math/statistics.js";
import type { Channel } from "./channel.js";
import { DIRECT_SHARE, KERNEL_SIGMA, MIN_BINS } from "./parameters.js";

/** The pulse on the grid of a channel, as a Gaussian. In taps. */
export interface Pulse {
  /** From the reported first path to the peak, and to where the pulse has risen to half of that. */
  readonly delay: number;
  readonly edge: number;
  /** One sigma of its amplitude. */
  readonly sigma: number;
}

/** A Gaussian has half its amplitude this many sigmas before its peak, and a sixth of it this many. */
const [HALF, SIXTH] = [2, 6].map((ratio) => Math.sqrt(2 * Math.log(ratio)));

/** The pulse that channels of one kind share, from their backgrounds. */
export function learnPulse(channels: readonly Channel[]): Pulse {
  const pulses = channels.map((channel) => (hasDirectPath(channel) ? directPulse : clutterPulse)(channel));
  const sigma = median(pulses.map((pulse) => pulse.sigma));
  const edge = median(pulses.map((pulse) => pulse.edge));
  return { edge, sigma, delay: edge + HALF * sigma };
}

/** That of a monostatic radar is the leakage between its antennas, if the window has it and it stands out. */
function hasDirectPath({ background, grid }: Channel): boolean {
  if (!grid.monostatic) return true;
  const strong = DIRECT_SHARE * background.peakPower();
  return grid.origin < 0 && [0, 1, 2].some((tap) => background.mean.power(tap - grid.origin) > strong);
}

/** From the rising edge of the direct path, which reflections have hardly reached. */
function directPulse({ background: { mean }, grid }: Channel): Omit<Pulse, "delay"> {
  // A later peak is a reflection, on a link whose direct path is blocked.
  const last = Math.min(grid.bins - 2, MIN_BINS - grid.origin);
  let strongest = 0;
  for (let bin = 0; bin <= last; bin++) strongest = Math.max(strongest, mean.power(bin));
  let peak = 1;
  while (peak < last && (mean.power(peak) < DIRECT_SHARE * strongest || mean.power(peak + 1) > mean.power(peak)))
    peak++;
  // On the edge of a Gaussian, the sigmas that are left to the peak fall in a straight line.
  const logAt = (bin: number): number => Math.log(mean.power(bin) + Number.MIN_VALUE);
  const [before, at, after] = [peak - 1, peak, peak + 1].map(logAt);
  const top = at + (clamp((after - before) / (2 * at - before - after), -1, 1) * (after - before) || 0) / 8;
  const sigmasLeft = (bin: number): number => Math.sqrt(Math.max(0, top - logAt(bin)));
  const crossing = (sigmas: number): number => {
    let bin = peak - 1;
    while (bin > 0 && sigmasLeft(bin) < sigmas) bin--;
    return bin + clamp((sigmasLeft(bin) - sigmas) / (sigmasLeft(bin) - sigmasLeft(bin + 1)) || 0, -1, 1);
  };
  const sigma = clamp((crossing(HALF) - crossing(SIXTH)) / (SIXTH - HALF), KERNEL_SIGMA, MIN_BINS);
  return { edge: grid.origin + crossing(HALF), sigma };
}

/** With no direct path to go by: neighbouring bins of the clutter correlate by exp(−1 / 4σ²). */
function clutterPulse({ background: { mean }, grid }: Channel): Omit<Pulse, "delay"> {
  let productRe = 0;
  let productIm = 0;
  let energy = Number.MIN_VALUE;
  for (let bin = 1; bin < grid.bins; bin++) {
    productRe += mean.re[bin] * mean.re[bin - 1] + mean.im[bin] * mean.im[bin - 1];
    productIm += mean.im[bin] * mean.re[bin - 1] - mean.re[bin] * mean.im[bin - 1];
    energy += (mean.power(bin) + mean.power(bin - 1)) / 2;
  }
  const correlation = clamp(Math.hypot(productRe, productIm) / energy, 0.01, 0.999);
  const sigma = clamp(Math.sqrt(-0.25 / Math.log(correlation)), KERNEL_SIGMA, MIN_BINS);
  return { edge: -HALF * sigma, sigma };
}
