import { round } from "../../math/statistics.js";
import type { EventOf } from "../../types/events.js";
import type { NodePair } from "./node-pair.js";
import { DISPLAY_BINS } from "./parameters.js";
import { excessPaths } from "./peaks.js";
import type { Pulse } from "./pulse.js";

/** A pair's closed scan for display. `direct` is the length of the direct path, if known. */
export function tapsEvent({ tx, rx, pooled }: NodePair, pulse: Pulse, direct: number | undefined): EventOf<"taps"> {
  const [channel] = pooled;
  const { grid, background, noise } = channel;
  const stride = Math.ceil(grid.bins / DISPLAY_BINS);
  const peak = background.peakPower();
  const levelDb: number[] = [];
  const changeDb: number[] = [];
  for (let first = 0; first < grid.bins; first += stride) {
    let level = 1e-6;
    let change = 1;
    for (let bin = first; bin < Math.min(first + stride, grid.bins); bin++) {
      level = Math.max(level, background.mean.power(bin) / peak);
      change = Math.max(change, channel.change[bin] / noise.level[bin]);
    }
    levelDb.push(decibels(level));
    changeDb.push(decibels(change));
  }
  const event: EventOf<"taps"> = {
    type: "taps",
    t: round(channel.timeSum / channel.frames, 4),
    tx,
    rx,
    start: round((grid.origin - pulse.delay + (stride - 1) / 2) * grid.step, 3),
    step: round(grid.step * stride, 4),
    levelDb,
    changeDb,
    paths: direct === undefined ? [] : excessPaths(channel, pulse).map((excess) => round(direct + excess, 2)),
  };
  if (direct !== undefined) event.direct = round(direct, 3);
  return event;
}

/** About the length of the event as JSON, without making that. */
export function bytesOf({ tx, rx, levelDb, paths }: EventOf<"taps">): number {
  return 130 + tx.length + rx.length + 7 * levelDb.length + 6 * paths.length;
}

function decibels(ratio: number): number {
  return Math.round(10 * Math.log10(ratio)) + 0;
}
