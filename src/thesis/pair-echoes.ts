import { median, robustSigma } from "../math/statistics.js";
import { PairProblem, thinned } from "./pair-fit.js";
import { type MotionSample, minSamples, type PairGeometry, type PairMotion, WAYPOINTS } from "./pair-linear.js";
import { GATE_SIGMAS, MAX_PATH_RATE, MAX_SAMPLES, MAX_TRIES, MIN_SUPPORT, NEIGHBOURS } from "./parameters.js";

export interface EchoRecord {
  readonly t: number;
  readonly paths: readonly number[];
}

export interface TimedPath {
  readonly t: number;
  readonly path: number;
}

/**
 * The one path of each record that belongs to the object: it has neighbours in time, and lies on their trend.
 * `pathSigma` is the least noise to allow for.
 */
export function followEcho(records: readonly EchoRecord[], pathSigma: number): TimedPath[] {
  const picked = records.flatMap(({ t, paths }, index): TimedPath[] => {
    const around = windowOf(records, index).filter((other) => other.t !== t);
    const supports = paths.map((path) => supportOf({ t, path }, around, pathSigma));
    // The shortest of the well supported paths is the object, not its ghost.
    const good = paths.filter((_, k) => supports[k] >= MIN_SUPPORT * Math.max(...supports));
    return good.length > 0 ? [{ t, path: Math.min(...good) }] : [];
  });
  if (picked.length <= 2 * NEIGHBOURS) return picked;
  const errors = picked.map(({ t, path }, index) => Math.abs(path - trendAt(t, windowOf(picked, index))));
  const gate = GATE_SIGMAS * Math.max(pathSigma, robustSigma(errors));
  return picked.filter((_, index) => errors[index] <= gate);
}

/**
 * Leaves out the paths that the best motion does not explain, such as a stretch in which only a ghost showed. If
 * that would take too many, they are all returned: then it is the model that is wrong.
 */
export function withoutStrays(
  paths: readonly TimedPath[],
  geometry: PairGeometry,
  motion: PairMotion,
  pathSigma: number,
): readonly TimedPath[] {
  const least = Math.max(MIN_SUPPORT * countTimes(paths), 2 * minSamples(motion));
  let kept = paths;
  for (let trim = 0; trim < MAX_TRIES && countTimes(kept) >= least; trim++) {
    const problem = new PairProblem(samplesOf(kept), geometry, WAYPOINTS[motion]);
    const rough = new PairProblem(thinned(problem.samples, MAX_SAMPLES), geometry, WAYPOINTS[motion]);
    const residuals = problem.residualsOf(rough.search([])[0].values);
    if (residuals.every((residual) => Math.abs(residual) <= GATE_SIGMAS * pathSigma)) return kept;
    // Ghosts read long and drag the fit up, which makes good paths look short.
    const faults = residuals.map((residual) => (residual > 0 ? residual : -residual / 2));
    const worst = faults.reduce((a, b) => Math.max(a, b));
    kept = kept.filter((_, index) => faults[index] < Math.max(worst / 2, Math.min(worst, GATE_SIGMAS * pathSigma)));
  }
  return paths;
}

export function countTimes(paths: readonly TimedPath[]): number {
  return new Set(paths.map(({ t }) => t)).size;
}

export function samplesOf(paths: readonly TimedPath[]): MotionSample[] {
  const duration = paths[paths.length - 1].t - paths[0].t;
  return paths.map(({ t, path }) => ({ share: (t - paths[0].t) / duration, path }));
}

/** One sigma of the noise, from how far each path is off the line between its neighbours; whatever the motion. */
export function roughness(samples: readonly TimedPath[]): number {
  const bends = samples.slice(1, -1).map(({ t, path }, index) => {
    const [before, after] = [samples[index], samples[index + 2]];
    const share = after.t > before.t ? (t - before.t) / (after.t - before.t) : 0.5;
    return Math.abs(path - (1 - share) * before.path - share * after.path) / Math.hypot(1, share, 1 - share);
  });
  return robustSigma(bends);
}

function windowOf<Item>(items: readonly Item[], index: number): Item[] {
  const first = Math.max(0, Math.min(index - NEIGHBOURS, items.length - 2 * NEIGHBOURS - 1));
  return items.slice(first, first + 2 * NEIGHBOURS + 1);
}

/** The most records that have an echo on one straight line through the path. */
function supportOf({ t, path }: TimedPath, around: readonly EchoRecord[], pathSigma: number): number {
  const gate = GATE_SIGMAS * pathSigma;
  let most = 0;
  for (let rate = -MAX_PATH_RATE; rate <= MAX_PATH_RATE; rate += MAX_PATH_RATE / 8) {
    let count = 0;
    for (const other of around) {
      const expected = path + rate * (other.t - t);
      if (other.paths.some((echo) => Math.abs(echo - expected) < gate)) count++;
    }
    most = Math.max(most, count);
  }
  return most;
}

/** The Theil-Sen line through some samples, which a few false ones do not move. */
function trendAt(t: number, samples: readonly TimedPath[]): number {
  const slopes = samples.flatMap((a, index) =>
    samples.slice(index + 1).flatMap((b) => (b.t > a.t ? [(b.path - a.path) / (b.t - a.t)] : [])),
  );
  const slope = slopes.length > 0 ? median(slopes) : 0;
  return median(samples.map((sample) => sample.path + slope * (t - sample.t)));
}
