import { Background } from "./background.js";
import { BACKGROUND_SECONDS, BREATH_FAST_SECONDS, WARM_UP_FRAMES } from "./parameters.js";
import { type TapGrid, Taps } from "./tap-grid.js";

/** The background as it has been in the long run. Somebody who stops is soon in the background, but not in this. */
export class EmptyRoom {
  /** The power by which the background has shifted from it, on the scale of the noise in a mean of some frames. */
  readonly shift: Float64Array;
  /** The share of the empty room's amplitude that this shift takes away. */
  readonly shade: Float64Array;
  private room: Background | undefined;
  private readonly difference: Taps;
  private learntAt: number;

  constructor(
    private readonly grid: TapGrid,
    private readonly startedAt: number,
  ) {
    this.shift = new Float64Array(grid.bins);
    this.shade = new Float64Array(grid.bins);
    this.difference = new Taps(grid.bins);
    this.learntAt = startedAt;
  }

  /** It takes in any shift within `memory` seconds. */
  learn(t: number, background: Taps, noise: Float64Array, memory: number): void {
    const { difference, shift, grid } = this;
    const [age, seconds] = [t - this.startedAt, t - this.learntAt];
    if (age < BACKGROUND_SECONDS || seconds < BREATH_FAST_SECONDS) return;
    this.learntAt = t;
    this.room ??= new Background(background, grid.bins, grid.monostatic);
    difference.re.set(background.re);
    difference.im.set(background.im);
    this.room.subtract(difference, grid.bins);
    const forgotten = 1 - Math.exp(-seconds / memory);
    for (let bin = 0; bin < grid.bins; bin++) {
      shift[bin] = difference.power(bin);
      this.shade[bin] = this.room.shadeOf(difference, bin, noise[bin]);
      // A running median of all that it has seen, which mends what passers-by left in it at the start.
      const median = (seconds / age) * Math.min(1, Math.sqrt(noise[bin] / shift[bin]));
      this.room.move(bin, difference, Math.max(median, forgotten));
    }
    this.room.weigh(noise, shift);
    for (let bin = 0; bin < grid.bins; bin++) shift[bin] *= WARM_UP_FRAMES;
  }
}
