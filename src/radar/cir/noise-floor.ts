import { NOISE_SECONDS, NOISE_SPREAD, QUIET_RATIO, WARM_UP_FRAMES } from "./parameters.js";
import type { Taps } from "./tap-grid.js";

/**
 * The power of the radio's own noise in each bin of one link, as its mean over the lulls (minima-controlled recursive
 * averaging, Cohen and Berdugo, 2002). A busy room has lulls in each bin, though never in all bins together.
 */
export class NoiseFloor {
  readonly level: Float64Array;
  /** How many frames it has seen. */
  frames = 0;
  private loudFrames = 0;
  private readonly recent: Float64Array;
  /** For each bin, the frames that its level rests on. */
  private readonly weights: Float64Array;

  constructor(
    bins: number,
    private readonly minLevel: number,
  ) {
    this.level = new Float64Array(bins).fill(minLevel);
    this.recent = new Float64Array(bins);
    this.weights = new Float64Array(bins);
  }

  get ready(): boolean {
    return this.frames >= WARM_UP_FRAMES;
  }

  /** `power` is the mean frame-to-frame change of some frames that cover `seconds`. */
  learn(power: Float64Array, frames: number, seconds: number, background: Taps): void {
    const { level, recent, weights, minLevel, ready } = this;
    this.frames += frames;
    const rate = frames / Math.min(this.frames, WARM_UP_FRAMES + frames);
    const slowest = Math.min(seconds, 1) / NOISE_SECONDS;
    const last = level.length - 1;
    for (let bin = 0; bin <= last; bin++) recent[bin] += rate * (power[bin] - recent[bin]);
    let before = recent[0] / level[0];
    let own = before;
    let lowest = Infinity;
    for (let bin = 0; bin <= last; bin++) {
      const after = bin < last ? recent[bin + 1] / level[bin + 1] : own;
      const ratio = (before + 2 * own + after) / 4;
      lowest = Math.min(lowest, own);
      before = own;
      own = after;
      if (!ready) {
        level[bin] = recent[bin];
        weights[bin] = WARM_UP_FRAMES;
      } else if (ratio > QUIET_RATIO) level[bin] *= 1 + slowest;
      else {
        // Far below the floor, what was learnt so far was somebody's echo.
        weights[bin] = (ratio * QUIET_RATIO ** 2 < 1 ? WARM_UP_FRAMES : weights[bin]) + frames;
        level[bin] += Math.max(frames / weights[bin], slowest) * (power[bin] - level[bin]);
      }
      level[bin] = Math.max(level[bin], minLevel);
    }
    if (!ready) this.limit(background);
    // Nobody stirs the bins ahead of the first path, so a rise in all bins is the radio's: it is learnt anew.
    this.loudFrames = ready && lowest > QUIET_RATIO ** 2 ? this.loudFrames + frames : 0;
    if (this.loudFrames > 2 * WARM_UP_FRAMES) this.frames = 0;
  }

  /**
   * Whoever moves at the start would be taken for noise. Noise is thermal, and so even, or in proportion to the static
   * level nearby. The quietest bins bound both parts.
   */
  private limit(background: Taps): void {
    const { level } = this;
    const last = level.length - 1;
    const nearby = level.map((_, bin) =>
      Math.max(
        background.power(Math.max(bin - 1, 0)),
        background.power(bin),
        background.power(Math.min(bin + 1, last)),
      ),
    );
    const thermal = Math.min(...level);
    const share = Math.min(...level.map((power, bin) => power / (nearby[bin] + power)));
    for (let bin = 0; bin <= last; bin++)
      level[bin] = Math.min(level[bin], NOISE_SPREAD * (thermal + share * nearby[bin]));
  }
}
