import { EchoWindow, KNOTS, Mode } from "../../models/body-echo/likelihood.js";
import { Placement } from "../../models/body-echo/placement.js";
import { localMaxima } from "../detect/local-maxima.js";
import { MAX_OBJECTS } from "../detect/parameters.js";
import { BIRTH_DENSITY, BODY_WIDTH, DELETE_LOG_ODDS, MAX_SEARCH_CELLS } from "./parameters.js";
import type { TapScan, TapUpdate } from "./tap-update.js";
import { Track } from "./track.js";
import { gapBetween } from "./tracker.js";

/** Bins from one window to the next: the knots of each then reach half a bin into its neighbours. */
const STRIDE = (KNOTS - 3) / 2;

/** Looks over the whole area for people, in one scan of taps, at a cost of links × area. */
export class TapSearch {
  private readonly windows: EchoWindow[] = [];
  private readonly placement = new Placement();

  constructor(private readonly taps: TapUpdate) {}

  /** The likeliest person in each mode besides those `known`, with the odds that this scan alone gives. */
  next(scan: TapScan, known: readonly Track[], modes: readonly number[]): Track[] {
    const { windows, placement } = this;
    const { radius } = this.taps.calibration;
    const { area, height } = scan.plane;
    const [width, depth] = [0, 1].map((axis) => area[1][axis] - area[0][axis]);
    const step = Math.max((2 * BODY_WIDTH) / 3, Math.sqrt((width * depth) / MAX_SEARCH_CELLS));
    const [columns, rows] = [Math.ceil(width / step), Math.ceil(depth / step)];
    const xs = new Float64Array(columns * rows).map(
      (_, cell) => area[0][0] + (((cell % columns) + 0.5) * width) / columns,
    );
    const ys = xs.map((_, cell) => area[0][1] + ((Math.floor(cell / columns) + 0.5) * depth) / rows);
    const sums = modes.map(() => new Float32Array(xs.length));
    const others = known.map((track) => track.asOther());
    for (const { baseline, profile } of scan.links) {
      const span = STRIDE * profile.step;
      // The first window starts a bin early, so that its middle is near enough to see the shade of the direct path.
      const from = Math.max(profile.start, -profile.step);
      const isRead = new Uint8Array(Math.ceil(profile.bins / STRIDE));
      for (let cell = 0; cell < xs.length; cell++) {
        const k = Math.floor((placement.set(baseline, xs[cell], ys[cell], height).excess - from) / span);
        if (k < 0 || k >= isRead.length) continue;
        windows[k] ??= new EchoWindow();
        if (!isRead[k]) windows[k].read(profile, from + (k + 0.5) * span, baseline, height, others);
        isRead[k] = 1;
        for (let i = 0; i < modes.length; i++) sums[i][cell] += windows[k].logRatio(placement, modes[i], radius);
      }
    }
    // A Gaussian of the grid's step stands in for the even density of births around a peak.
    const variance = step ** 2;
    const prior = Math.log(2 * Math.PI * variance * BIRTH_DENSITY);
    return modes.flatMap((mode, i) => {
      const peak = localMaxima(sums[i], columns, DELETE_LOG_ODDS - prior)
        .map((cell) => ({ x: xs[cell], y: ys[cell] }))
        .find((place) => known.every((track) => track.existence < 0.5 || gapBetween(track, place) > BODY_WIDTH));
      if (!peak) return [];
      const track = new Track({ ...peak, cov: [variance, 0, variance] }, prior, mode, scan.t);
      this.taps.update(track, others, scan, true);
      track.merge();
      return track;
    });
  }

  /** Every walker for whom this scan alone gives these log odds. It reads no track. */
  detect(scan: TapScan, minLogOdds: number): Track[] {
    const found: Track[] = [];
    while (found.length < MAX_OBJECTS) {
      const [next] = this.next(scan, found, [Mode.walking]);
      if (!(next?.logOdds > minLogOdds)) break;
      found.push(next);
    }
    return found;
  }
}
