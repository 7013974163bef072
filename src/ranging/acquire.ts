// Finds the wraps of counters that wrap too quickly for the gateway's clock to count them, with nothing known yet.

import { median } from "../math/statistics.js";
import { SPEED_OF_LIGHT, TICKS_PER_SECOND } from "../types/units.js";
import { type Expectation, elapsed, elapsedNear, type Frame, phaseChange } from "./frame.js";
import {
  ARRIVAL_SIGMA,
  BELOW_ZERO,
  FRAMES_TO_LOCK,
  GATE_SIGMAS,
  MAX_RATE,
  MAX_REPORT_GAP,
  PHASE_SIGMA,
  RATE_NOISE,
  USUAL_DISTANCE,
} from "./parameters.js";

/** Twice as many in one direction: a wrong count of wraps then moves the last frame five wraps from its gateway time. */
export function canAcquire(same: readonly Frame[], opposite: readonly Frame[]): boolean {
  return same.length >= 2 * FRAMES_TO_LOCK && opposite.length >= FRAMES_TO_LOCK;
}

/** What to expect of a pair, from its latest frames in each direction; undefined if nothing fits them all. */
export function acquire(
  same: readonly Frame[],
  opposite: readonly Frame[],
  trustsTimes: boolean,
): Expectation | undefined {
  const expected = acquireRate(same.slice(-2 * FRAMES_TO_LOCK), trustsTimes);
  return expected && acquireFlight(same.slice(-2 * FRAMES_TO_LOCK), opposite, expected);
}

/**
 * Each count of wraps in one gap gives a rate. Uneven gaps fit only the true one; even gaps fit several, and their
 * total on the gateway's clock decides.
 */
function acquireRate(frames: readonly Frame[], trustsTimes: boolean): Expectation | undefined {
  let longest = 1;
  const driftIn = (gap: number): number => phaseChange(frames[gap - 1], frames[gap]);
  for (let gap = 2; gap < frames.length; gap++) if (Math.abs(driftIn(gap)) > Math.abs(driftIn(longest))) longest = gap;
  const [from, to] = [frames[longest - 1], frames[longest]];
  const byArrival = frames[frames.length - 1].t - frames[0].t;
  let [best, leastCost]: [Expectation | undefined, number] = [undefined, Infinity];
  for (const span of spansToTry(from, to, to.t - from.t)) {
    const rate = driftIn(longest) / span;
    if (span <= 0 || Math.abs(rate) > MAX_RATE) continue;
    const expected = { rate, rateVariance: 0, flight: 0, timeScale: 1, arrivalVariance: ARRIVAL_SIGMA ** 2 };
    const { misfit, total } = chain(frames, expected);
    const lateness = Math.abs(byArrival - total);
    if (trustsTimes && lateness > GATE_SIGMAS * ARRIVAL_SIGMA) continue;
    // With nothing else to go by, the fewest wraps are the likeliest.
    const cost =
      misfit + (trustsTimes ? (lateness / ARRIVAL_SIGMA) ** 2 : 4 * Math.log(Math.abs(total) + ARRIVAL_SIGMA));
    if (!trustsTimes && byArrival > 0) expected.timeScale = total / byArrival;
    if (cost < leastCost) [best, leastCost] = [expected, cost];
  }
  return best;
}

/** How badly successive frames fit a rate, as χ², and the time that they then span. */
function chain(frames: readonly Frame[], expected: Expectation): { misfit: number; total: number } {
  let [misfit, total] = [0, 0];
  for (let gap = 1; gap < frames.length; gap++) {
    const [from, to] = [frames[gap - 1], frames[gap]];
    const span = elapsed(from, to, expected);
    // The tolerance goes by the gateway's clock, so that it favours no count of wraps.
    const sigma = PHASE_SIGMA + Math.sqrt(RATE_NOISE.slope) * (to.t - from.t) ** 2;
    const sigmas = Math.abs(phaseChange(from, to) - expected.rate * span) / sigma;
    misfit += sigmas > GATE_SIGMAS ? Infinity : sigmas ** 2;
    total += span;
  }
  return { misfit, total };
}

/**
 * The two directions can still be whole wraps apart, and each wrap is rate × 10,000 km of distance. The mean lateness
 * of each direction decides, with the knowledge that distances are positive and mostly short.
 */
function acquireFlight(
  same: readonly Frame[],
  opposite: readonly Frame[],
  known: Expectation,
): Expectation | undefined {
  const [from, to] = [opposite[opposite.length - 1], same[same.length - 1]];
  const misfit = chain(opposite.slice(-FRAMES_TO_LOCK), known).misfit;
  if (misfit === Infinity) return undefined;
  const latenessOf = (frames: readonly Frame[], last: Frame): number =>
    median(frames.map((frame) => known.timeScale * (last.t - frame.t) - elapsed(frame, last, known)));
  const byArrival = known.timeScale * (to.t - from.t) - latenessOf(same, to) + latenessOf(opposite, from);
  let [flight, leastCost] = [Number.NaN, Infinity];
  for (const span of spansToTry(from, to, byArrival)) {
    const distance = (SPEED_OF_LIGHT * to.direction * (phaseChange(from, to) - known.rate * span)) / 2;
    const prior = 2 * Math.max(distance / USUAL_DISTANCE, -distance / BELOW_ZERO);
    const cost = prior + 8 * Math.log1p(((span - byArrival) / ARRIVAL_SIGMA) ** 2);
    if (cost < leastCost) [flight, leastCost] = [distance / SPEED_OF_LIGHT, cost];
  }
  return { ...known, flight };
}

function spansToTry(from: Frame, to: Frame, byArrival: number): number[] {
  const suggested = elapsedNear(from, to, byArrival);
  const wrap = to.modulus / TICKS_PER_SECOND;
  const most = Math.ceil(MAX_REPORT_GAP / 2 / wrap);
  return Array.from({ length: 2 * most + 1 }, (_, k) => suggested + (k - most) * wrap);
}
