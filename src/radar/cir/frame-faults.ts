import type { CirObservation } from "../../types/observations.js";

/** Why a frame is dropped, and what to tell the user when that is so for most frames of a link. */
export const FAULTS = {
  empty: { reason: "taps all zero", advice: "are all zero: the accumulator clock may be off while it is read" },
  frozen: { reason: "taps frozen", advice: "are the same in every frame: the receiver may need a power cycle" },
  clipped: { reason: "taps clipped", advice: "are clipped: move the nodes apart or lower the transmit power" },
  unsigned: { reason: "taps unsigned", advice: "are never negative: the firmware prints signed taps as unsigned" },
  short: { reason: "too few taps after the first path", advice: "end too soon after the first path" },
  unlike: {
    reason: "taps unlike their background",
    advice: "differ wholly from frame to frame: a node moves, or the taps or the first-path index are read wrongly",
  },
} as const;

export type Fault = keyof typeof FAULTS;

/** Of a signed 16-bit tap. */
const FULL_SCALE = 32_767;
/** This many parts at the very same extreme are a rail, unless the numbers are so small that it can be chance. */
const RAIL_PARTS = 3;
const MIN_RAIL = 127;

/** Finds the faults that show in the raw numbers of one link's frames. */
export class FrameChecker {
  private lastChecksum = Number.NaN;

  /** Looks at the taps from `from` up to `to`. */
  faultOf({ re, im }: CirObservation, from: number, to: number): Fault | undefined {
    let checksum = 0;
    let lowest = 0;
    let peak = 0;
    let atPeak = 0;
    for (let tap = from; tap < to; tap++) {
      const real = re[tap];
      const imaginary = im[tap];
      checksum += (real + 0.37 * imaginary) * (tap + 1);
      if (lowest === 0) lowest = Math.min(0, real, imaginary);
      const realSize = Math.abs(real);
      const imaginarySize = Math.abs(imaginary);
      if (realSize < peak && imaginarySize < peak) continue;
      if (realSize > peak || imaginarySize > peak) atPeak = 0;
      peak = Math.max(realSize, imaginarySize);
      atPeak += realSize === imaginarySize ? 2 : 1;
    }
    const repeated = checksum === this.lastChecksum;
    this.lastChecksum = checksum;
    if (peak === 0) return "empty";
    if (repeated) return "frozen";
    if (lowest === 0 && peak > 1.9 * FULL_SCALE && peak <= 2 * FULL_SCALE + 1) return "unsigned";
    if (peak === FULL_SCALE || peak === FULL_SCALE + 1 || (atPeak >= RAIL_PARTS && peak >= MIN_RAIL)) return "clipped";
    return undefined;
  }
}
