import { addOuter } from "../../math/covariance2.js";
import { mean } from "../../math/statistics.js";
import { AREA_MARGIN } from "../parameters.js";
import { nodeVarianceOf } from "./covariance.js";
import { EvidenceGrid } from "./evidence-grid.js";
import { Explanation } from "./explanation.js";
import { ObjectFit, type ScanModel } from "./object-fit.js";
import {
  DEFAULT_MIN_ODDS,
  GATE_SIGMAS,
  MAX_AMBIGUITY,
  MAX_ITERATIONS,
  MAX_OBJECTS,
  MAX_PEAKS,
  MAX_SIGMA,
  PEAK_SHARE,
  SPEED_SIGMA,
  STEP_SIGMAS,
} from "./parameters.js";
import { contains, type ObjectPlane } from "./plane.js";
import type { Detection, Detector, PathErrors, ScanDetection, ScanLink } from "./scan.js";
import { ScanStatistics } from "./scan-statistics.js";
import { refitSoftly } from "./soft-association.js";

export interface LikelihoodOptions {
  /** One sigma of a path, m, to start from. Either way it is then learnt from the residuals. */
  pathSigma?: number;
  /** The odds that an object needs against its echoes being false. */
  minOdds?: number;
  /** Called for each object that is left out because another place, such as a mirror image, fits about as well. */
  onAmbiguous?: () => void;
}

/**
 * Finds an unknown number of objects by maximum likelihood. All links vote over the area; the peaks are refined by
 * least squares; the likeliest is accepted and its echoes are taken out; and so on until nothing likely is left.
 * Between passes all objects share out the echoes anew, and one that no longer earns its place is dropped.
 */
export class LikelihoodDetector implements Detector {
  private readonly statistics: ScanStatistics;
  private readonly threshold: number;
  private grid: EvidenceGrid | undefined;

  constructor(private readonly options: LikelihoodOptions = {}) {
    this.statistics = new ScanStatistics(options.pathSigma);
    this.threshold = Math.log(options.minOdds ?? DEFAULT_MIN_ODDS);
  }

  /** One sigma of a path as learnt so far, m. */
  get pathSigma(): number {
    return Math.sqrt(this.statistics.noiseVariance);
  }

  get errors(): PathErrors {
    const { noiseVariance, noiseRedundancy, clutterRedundancy } = this.statistics;
    return { variance: noiseVariance * noiseRedundancy, redundancy: clutterRedundancy };
  }

  detect(links: readonly ScanLink[], plane: ObjectPlane): ScanDetection[] {
    if (links.length === 0) return [];
    const nodeVariances = links.map(nodeVarianceOf);
    const { noiseVariance } = this.statistics;
    const model: ScanModel = { links, height: plane.height, noiseVariance, nodeVariances };
    const explanation = new Explanation(model, plane, this.statistics);
    const grid = this.gridFor(plane, links.length);
    const tried: ObjectFit[] = [];
    for (let pass = 0; pass < MAX_ITERATIONS; pass++) {
      const before = explanation.objects.length;
      const candidates = peaksOf(explanation, grid).map((peak) => climb(explanation, peak, grid.step));
      tried.push(...candidates);
      this.accept(explanation, candidates, grid);
      if (explanation.objects.length === before) break;
      this.revise(explanation, grid.step);
      if (explanation.objects.length < before) break;
    }
    const rivals = explanation.objects.map((object) => rivalsOf(object, tried, model, grid));
    explanation.weighClutter(0);
    refitSoftly(explanation, grid.step);
    this.statistics.learn(explanation);
    return explanation.objects.flatMap((object, k) => (isWithin(object, plane) ? this.report(object, rivals[k]) : []));
  }

  /** Takes the likeliest candidate again and again, each time with the echoes that the others have left. */
  private accept(explanation: Explanation, candidates: readonly ObjectFit[], grid: EvidenceGrid): void {
    let waiting = candidates;
    while (explanation.objects.length < MAX_OBJECTS) {
      const ranked = waiting
        .filter((candidate) => candidate.sigma < MAX_SIGMA && isWithin(candidate, grid.plane))
        .map((candidate) => ({ candidate, logOdds: explanation.logOdds(candidate), hits: candidate.hits }))
        .filter(({ logOdds }) => logOdds > this.threshold)
        .sort((a, b) => b.logOdds - a.logOdds);
      const best = ranked.shift();
      if (!best) return;
      explanation.add(best.candidate);
      waiting = ranked.flatMap(({ candidate, hits }) => {
        const rest = new ObjectFit(explanation.model, candidate.x, candidate.y, candidate.vx, candidate.vy);
        explanation.gather(rest, 0);
        // One that has lost many echoes was a crossing of the others' ellipses. If not, the next pass finds it.
        if (rest.hits < 0.75 * hits) return [];
        rest.step(grid.step);
        return [rest];
      });
    }
  }

  /** Fits all the objects together, and drops those that are then unlikely. */
  private revise(explanation: Explanation, step: number): void {
    for (;;) {
      for (let round = 0; round < MAX_ITERATIONS && explanation.reassign(); round++) {
        for (const object of explanation.objects) object.settle(step, 3);
      }
      explanation.weighClutter(0);
      const odds = explanation.objects.map((object) =>
        object.sigma < MAX_SIGMA ? explanation.logOdds(object) : -Infinity,
      );
      const least = Math.min(...odds);
      if (!(least <= this.threshold)) break;
      explanation.objects.splice(odds.indexOf(least), 1);
      explanation.reassign();
    }
    explanation.weighClutter(1);
  }

  /** The detection, with the chance of each rival place in its covariance; nothing if the rivals are too likely. */
  private report(object: ObjectFit, rivals: readonly Rival[]): ScanDetection[] {
    const total = rivals.reduce((sum, { odds }) => sum + odds, 1);
    if (1 - 1 / total > MAX_AMBIGUITY) {
      this.options.onAmbiguous?.();
      return [];
    }
    const noiseVariance = this.statistics.noiseVariance * this.statistics.noiseRedundancy;
    const after = (seconds: number): Detection => {
      const detection = object.detection(seconds, noiseVariance);
      for (const { x, y, odds } of rivals) addOuter(detection.cov, x - object.x, y - object.y, odds / total);
      return detection;
    };
    return [{ ...after(0), after }];
  }

  private gridFor(plane: ObjectPlane, links: number): EvidenceGrid {
    const [low, high] = plane.area;
    // At least 20 cells along the area, and none finer than 0.1 m, which no radio resolves.
    const finest = Math.min(
      Math.max(STEP_SIGMAS * this.pathSigma, 0.1),
      Math.max(high[0] - low[0], high[1] - low[1]) / 20,
    );
    this.grid = EvidenceGrid.covering(plane, finest, links, this.grid);
    return this.grid;
  }
}

/** The variance of a path that comes from a start up to half a cell off (each leg of the path adds to it), m². */
function slackOf(step: number): number {
  return step ** 2 / 3;
}

function peaksOf(explanation: Explanation, grid: EvidenceGrid): { x: number; y: number }[] {
  const { links, noiseVariance, nodeVariances } = explanation.model;
  // One link alone gives an ellipse, not a point.
  if (explanation.free.filter((paths) => paths.length > 0).length < 2) return [];
  grid.clear();
  for (const [index, link] of links.entries()) {
    const motion = 2 * (SPEED_SIGMA * (link.lag ?? 0)) ** 2;
    const variance = noiseVariance + nodeVariances[index] + motion + slackOf(grid.step);
    const peak = explanation.firstBonus(index);
    const paths = explanation.free[index];
    if (paths.length === 0) continue;
    // The grid asks in rising order, so the nearest echo only moves on.
    let nearest = 0;
    grid.add(link, (path) => {
      while (nearest + 1 < paths.length && 2 * path > paths[nearest] + paths[nearest + 1]) nearest++;
      const error = paths[nearest] - path;
      return Math.max(0, peak - (error * error) / (2 * variance));
    });
  }
  return grid.peaks(PEAK_SHARE).slice(0, MAX_PEAKS);
}

/** Refines a peak of the grid, with a gate that narrows from the size of a cell to the noise. */
function climb(explanation: Explanation, { x, y }: { x: number; y: number }, step: number): ObjectFit {
  const { links, noiseVariance } = explanation.model;
  const candidate = new ObjectFit(explanation.model, x, y);
  const motion = 2 * SPEED_SIGMA ** 2 * mean(links.map(({ lag = 0 }) => lag * lag));
  for (let slack = slackOf(step) + motion; slack > noiseVariance / 2; slack /= 4) {
    explanation.gather(candidate, slack);
    candidate.step(step);
  }
  explanation.gather(candidate, 0);
  candidate.step(step);
  explanation.gather(candidate, 0);
  candidate.settle(step, 4);
  return candidate;
}

interface Rival {
  x: number;
  y: number;
  /** Against the object's own place. */
  odds: number;
}

/** Other places in the area that explain the object's own echoes, found by starting from the other peaks. */
function rivalsOf(object: ObjectFit, starts: readonly ObjectFit[], model: ScanModel, grid: EvidenceGrid): Rival[] {
  const places = [object];
  const isNew = ({ x, y }: ObjectFit): boolean =>
    places.every((place) => Math.hypot(x - place.x, y - place.y) > 2 * place.sigma);
  const hopeless = object.chiSquare + GATE_SIGMAS ** 2 * object.hits;
  for (const start of starts) {
    const rival = new ObjectFit(model, start.x, start.y, start.vx, start.vy);
    rival.echoes.set(object.echoes);
    if (!isNew(rival) || rival.chiSquare > hopeless) continue;
    rival.settle(2 * grid.step, 10);
    if (isNew(rival) && isWithin(rival, grid.plane)) places.push(rival);
  }
  const [own, ...others] = places.map((place) => place.logVolume - place.chiSquare / 2);
  return places.slice(1).map(({ x, y }, k) => ({ x, y, odds: Math.exp(others[k] - own) }));
}

/** An object at the edge is measured outside it half of the time. */
function isWithin(object: ObjectFit, plane: ObjectPlane): boolean {
  return contains(plane.area, object.x, object.y, Math.min(GATE_SIGMAS * object.sigma, AREA_MARGIN));
}
