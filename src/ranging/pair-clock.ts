import { TICKS_PER_SECOND } from "../types/units.js";
import { elapsedNear, Frame, phaseChange, unwrap } from "./frame.js";
import {
  FRAMES_TO_LOCK,
  GATE_SIGMAS,
  LEARNING_RATE,
  MAX_CLOCK_SIGMA,
  MAX_RATE,
  PHASE_SIGMA,
  RATE_NOISE,
} from "./parameters.js";
import { type ProcessNoise, TwoStateFilter } from "./two-state-filter.js";

/** A moment, as one node's counter reads it. The gateway's time `t` only counts the wraps. */
export interface Instant {
  t: number;
  ticks: number;
  modulus: number;
}

/** The phase is the integral of the rate. */
const PHASE_NOISE: ProcessNoise = { value: 0, slope: RATE_NOISE.value, firstSlope: MAX_RATE ** 2 };
/** One stamp has half the sigma of a difference of four. */
const STAMP_VARIANCE = (PHASE_SIGMA / 2) ** 2;

/** The phase of b's clock against a's, from frames in either direction. It can be asked for any time near them. */
export class PairClock {
  /** s that b's clock has gained on the stamps of `epoch`, over a's time. Its slope is the rate. */
  private readonly phase = new TwoStateFilter(PHASE_NOISE);
  /** The latest frame that fitted, less its flight. */
  private epoch = new Frame();
  private spare = new Frame();
  /** s, the running mean of the time between frames that fitted. */
  private interval = 0;
  private fitted = 0;
  private failures = 0;

  /** `flight` is in seconds. With 0, the clock follows the stamps of one direction as they arrive, motion included. */
  add(frame: Frame, flight: number): void {
    const { phase, epoch, spare: next } = this;
    next.t = frame.t;
    next.modulus = frame.modulus;
    next.ticksA = frame.ticksA;
    next.ticksB = frame.ticksB - frame.direction * flight * TICKS_PER_SECOND;
    const t = phase.t + elapsedNear(epoch, next, next.t - epoch.t);
    const measured = phaseChange(epoch, next);
    const miss = measured - phase.value - phase.slope * (t - phase.t);
    if (miss ** 2 < GATE_SIGMAS ** 2 * (this.varianceAfter(t - phase.t) + STAMP_VARIANCE)) {
      // A frame that is reported after a later one adds little.
      if (t <= phase.t) return;
      this.interval += Math.max(1 / this.fitted, LEARNING_RATE) * (t - phase.t - this.interval);
      phase.update(t, measured, STAMP_VARIANCE);
      phase.value -= measured;
      this.fitted++;
    } else if (phase.started && ++this.failures <= FRAMES_TO_LOCK) return;
    else {
      phase.start(0, 0, STAMP_VARIANCE);
      this.fitted = 1;
    }
    this.failures = 0;
    this.epoch = next;
    this.spare = epoch;
  }

  /** Turns a reading of a's counter into b's, or the reverse. False, with no effect, if that would be too vague. */
  convert(instant: Instant, isFromA: boolean): boolean {
    if (this.fitted < FRAMES_TO_LOCK) return false;
    const { phase, epoch } = this;
    const modulus = Math.min(instant.modulus, epoch.modulus);
    const ticksB = epoch.ticksB + phase.value * TICKS_PER_SECOND;
    const near = (instant.t - epoch.t) * TICKS_PER_SECOND;
    const since = unwrap(instant.ticks - (isFromA ? epoch.ticksA : ticksB), modulus, near);
    // A clock that is good only just after each frame would leave tags with a few stray differences.
    const age = Math.max(Math.abs(since) / TICKS_PER_SECOND, this.interval);
    if (this.varianceAfter(age) > MAX_CLOCK_SIGMA ** 2) return false;
    instant.ticks = isFromA ? ticksB + since * (1 + phase.slope) : epoch.ticksA + since / (1 + phase.slope);
    instant.modulus = modulus;
    return true;
  }

  /** Looking back is taken to be as vague as looking ahead. */
  private varianceAfter(seconds: number): number {
    return this.phase.varianceAt(this.phase.t + Math.abs(seconds));
  }
}
