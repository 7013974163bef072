import { clamp } from "../../math/statistics.js";
import { LIMITS } from "../../types/limits.js";
import type { Channel } from "./channel.js";
import { PEAK_LOG_RATIO, QUIET_RATIO } from "./parameters.js";
import type { Pulse } from "./pulse.js";

/** By how much each clear echo in a closed scan is longer than the direct path, m, in rising order (thesis 1.2.1). */
export function excessPaths({ change, noise: { level }, grid, frames }: Channel, pulse: Pulse): number[] {
  const echoAt = (bin: number): number => Math.max(change[bin] - level[bin], 0.1 * level[bin]);
  const paths: number[] = [];
  for (let bin = 1; bin < grid.bins - 1 && paths.length < LIMITS.pathsPerEcho; bin++) {
    const ratio = change[bin] / (QUIET_RATIO * level[bin]);
    // The generalised likelihood ratio for a rise in the variance of complex Gaussian frames.
    if (ratio < 1 || frames * (ratio - 1 - Math.log(ratio)) < PEAK_LOG_RATIO) continue;
    const [before, at, after] = [echoAt(bin - 1), echoAt(bin), echoAt(bin + 1)];
    if (at <= before || at < after) continue;
    const offset = Math.log(after / before) / (2 * Math.log((at * at) / (before * after)));
    const excess = grid.step * (grid.origin - pulse.delay + bin + clamp(offset, -0.5, 0.5));
    if (excess >= -grid.step) paths.push(Math.max(0, excess));
  }
  return paths;
}
