import type { Explanation } from "./explanation.js";
import type { ObjectFit } from "./object-fit.js";
import { EM_ROUNDS, GATE_SIGMAS } from "./parameters.js";

/**
 * Refits the objects to all the echoes that may be theirs, each by its chance. Where echoes lie close together the
 * best assignment is often the wrong one, and a fit to it alone is both worse and too sure of itself.
 */
export function refitSoftly(explanation: Explanation, longestStep: number): void {
  const { objects, model } = explanation;
  const hits = objects.map((object) => object.hits);
  const assigned = model.links.map((_, index) => objects.map((object) => object.echoes[index]));
  for (let round = 0; round < EM_ROUNDS; round++) {
    for (const [index, own] of assigned.entries()) {
      const bonuses = hits.map((count, k) => explanation.bonus(index, count - (Number.isNaN(own[k]) ? 0 : 1)));
      weighEchoes(objects, index, model.links[index].paths, own, bonuses);
    }
    for (const object of objects) object.step(longestStep);
  }
}

/** Sums over the assignments of one link that differ from the best (`own`) in one object and one that it trades with. */
function weighEchoes(
  objects: readonly ObjectFit[],
  index: number,
  paths: readonly number[],
  own: readonly number[],
  bonuses: readonly number[],
): void {
  const predicted = objects.map((object) => object.predict(index));
  // Against the link missing the object, for which the path is NaN.
  const oddsOf = (k: number, path: number): number => {
    const squared = (path - predicted[k]) ** 2 / objects[k].varianceOn(index);
    return squared < (2 * GATE_SIGMAS) ** 2 ? Math.exp(bonuses[k] - squared / 2) : 0;
  };
  const held = own.map((path, k) => oddsOf(k, path) || 1);
  for (const [k, object] of objects.entries()) {
    // If it lets go of its echo, that is false or goes to another object.
    let released = 1;
    for (let m = 0; m < objects.length; m++) if (m !== k) released += oddsOf(m, own[k]) / held[m];
    let [seen, first, second] = [0, 0, 0];
    for (const path of paths) {
      let weight = oddsOf(k, path);
      if (weight === 0) continue;
      const owner = own.indexOf(path);
      if (path !== own[k]) weight *= owner < 0 ? released : (1 + oddsOf(owner, own[k])) / held[owner];
      seen += weight;
      first += weight * (path - predicted[k]);
      second += weight * (path - predicted[k]) ** 2;
    }
    const chance = seen / (seen + released);
    const error = first / seen;
    if (!(chance > Math.exp(-(GATE_SIGMAS ** 2)))) object.echoes[index] = Number.NaN;
    else object.blend(index, predicted[k] + error, chance, Math.max(0, second / seen - error * error));
  }
}
