import { mean } from "../../math/statistics.js";
import { matchInOrder } from "../associate/match.js";
import type { ObjectFit, ScanModel } from "./object-fit.js";
import { MIN_CLUTTER, PRIOR_HITS, PRIOR_MISSES } from "./parameters.js";
import { clutterSpan, type ObjectPlane } from "./plane.js";
import { nearestIndex } from "./scan.js";

export interface ClutterHistory {
  /** The number of false echoes that a record has had lately. */
  readonly usualClutter: number;
  /** On how many links one false echo shows. */
  readonly clutterRedundancy: number;
}

/**
 * One way to explain a scan: some objects, each with at most one echo of each link, and the other echoes false.
 * False echoes are a Poisson process, even over the path lengths that the area allows.
 */
export class Explanation {
  objects: ObjectFit[] = [];
  /** The echoes of each link that no object explains. */
  readonly free: number[][];
  /** The lengths over which each link's false echoes spread, m. */
  readonly spans: number[];
  /** ln(density of a true echo at its peak / density of false echoes) on each link. */
  private readonly contrasts: number[] = [];
  private readonly logArea: number;

  constructor(
    readonly model: ScanModel,
    plane: ObjectPlane,
    private readonly past: ClutterHistory,
  ) {
    const [low, high] = plane.area;
    this.logArea = Math.log((high[0] - low[0]) * (high[1] - low[1]));
    this.free = model.links.map((link) => [...link.paths]);
    this.spans = model.links.map((link) => clutterSpan(link, plane));
    this.weighClutter(1);
  }

  /** What an echo right on an object's path adds to its log-likelihood, against a miss, if `hits` other links see it. */
  bonus(index: number, hits: number): number {
    const misses = this.free.length - 1 - hits;
    return this.contrasts[index] + Math.log((hits + PRIOR_HITS) / (misses + PRIOR_MISSES));
  }

  /** The same for an object of which nothing is known yet. */
  firstBonus(index: number): number {
    return Math.max(this.contrasts[index], 0) + 1;
  }

  /** Gives a candidate the nearest free echo of each link, if it is near enough. `slack` (m²) widens the gate. */
  gather(candidate: ObjectFit, slack: number): void {
    for (let index = 0; index < this.free.length; index++) {
      const predicted = candidate.predict(index);
      const echo = this.free[index][nearestIndex(this.free[index], predicted)] ?? Number.NaN;
      const gate = 2 * this.firstBonus(index) * (candidate.varianceOn(index) + slack);
      candidate.echoes[index] = (echo - predicted) ** 2 < gate ? echo : Number.NaN;
    }
  }

  /**
   * ln of the odds that an object is there against its echoes being false, with its position (by Laplace's
   * approximation) and its chance of being seen integrated out. The prior is one object in the area.
   */
  logOdds(object: ObjectFit): number {
    let total = -object.chiSquare / 2;
    let hits = PRIOR_HITS;
    let misses = PRIOR_MISSES;
    let chance = 1;
    for (let index = 0; index < this.free.length; index++) {
      const seen = !Number.isNaN(object.echoes[index]);
      chance *= (seen ? hits : misses) / (hits + misses);
      if (seen) {
        hits++;
        total += this.contrasts[index];
      } else misses++;
      if (chance < 1e-200) [total, chance] = [total + Math.log(chance), 1];
    }
    return (total + Math.log(chance)) / this.past.clutterRedundancy + object.logVolume - this.logArea;
  }

  /** Accepts a candidate that has gathered free echoes. */
  add(object: ObjectFit): void {
    this.objects.push(object);
    for (const [index, paths] of this.free.entries()) {
      const place = paths.indexOf(object.echoes[index]);
      if (place >= 0) paths.splice(place, 1);
    }
    this.weighClutter(1);
  }

  /** Shares out the echoes of every link anew among all the objects. Returns whether anything changed. */
  reassign(): boolean {
    const { objects, model } = this;
    const hits = objects.map((object) => object.hits);
    const order = objects.map((_, k) => k);
    let changed = false;
    for (const [index, { paths }] of model.links.entries()) {
      const predicted = objects.map((object) => object.predict(index));
      order.sort((a, b) => predicted[a] - predicted[b]);
      const bonuses = order.map((k) => this.bonus(index, hits[k] - (Number.isNaN(objects[k].echoes[index]) ? 0 : 1)));
      const variance = model.noiseVariance + model.nodeVariances[index];
      const sorted = order.map((k) => predicted[k]);
      const matches = matchInOrder(sorted, bonuses, paths, variance);
      for (const [place, k] of order.entries()) {
        const echo = matches[place] < 0 ? Number.NaN : paths[matches[place]];
        changed ||= !Object.is(echo, objects[k].echoes[index]);
        objects[k].echoes[index] = echo;
      }
      this.free[index] = paths.filter((_, j) => !matches.includes(j));
    }
    return changed;
  }

  /**
   * Sets the density of false echoes from those left over, so that a burst of them, or one noisy link, proves little.
   * `spared` echoes of each link are left out of the count: those that the next object would explain.
   */
  weighClutter(spared: number): void {
    const counts = this.free.map((paths) => Math.max(0, paths.length - spared));
    const average = mean(counts);
    for (const [index, count] of counts.entries()) {
      const expected = Math.max(MIN_CLUTTER, this.past.usualClutter, (count + average) / 2);
      const variance = this.model.noiseVariance + this.model.nodeVariances[index];
      this.contrasts[index] = Math.log(this.spans[index] / expected / Math.sqrt(2 * Math.PI * variance));
    }
  }
}
