// Factories of 28 nodes in which most links are blocked, each in another way.
import { indices } from "../../math/graph.js";
import type { Random } from "../../math/random.js";
import { type Point, squaredDistance } from "../../math/rigid-fit.js";
import { delays, exponential, onGrid, type SurveyScene, sceneOf } from "./networks.js";

/** What a link reads long, m. */
type Excess = (a: number, b: number, length: number) => number;

function factory(random: Random, excessIn: (positions: Point[]) => Excess, grid = [7, 4], reach = 22): SurveyScene {
  const positions = onGrid(random, grid, 6);
  const [excess, delay] = [excessIn(positions), delays(random, positions.length, 0.05, 0.03)];
  return sceneOf(random, positions, 0, reach, { sigma: 0.08, extra: (a, b, d) => delay(a, b) + excess(a, b, d) });
}

/** Round machines. Each adds to every link that passes through it, by the depth, and the direct path may be lost. */
function machines(random: Random, positions: readonly Point[]): Excess {
  const all = indices(14).map(() => ({
    centre: [random.uniform(0, 42), random.uniform(0, 24)],
    radius: random.uniform(1, 2.5),
    perMetre: exponential(random, 0.12),
  }));
  return (a, b, length) => {
    let excess = 0;
    for (const { centre, radius, perMetre } of all) {
      const toCentre = squaredDistance(positions[a], centre);
      const along = (toCentre - squaredDistance(positions[b], centre) + length ** 2) / (2 * length);
      const half = Math.sqrt(Math.max(radius ** 2 - toCentre + along ** 2, 0));
      excess += perMetre * Math.max(Math.min(along + half, length) - Math.max(along - half, 0), 0);
    }
    return excess + (random.chance(excess / 4) ? exponential(random, 3) : 0);
  };
}

const logNormal =
  (random: Random, median: number): Excess =>
  (_a, _b, length) =>
    random.chance(1 - Math.exp(-length / 8)) ? median * Math.exp(random.normal(0, 1.2)) : 0;

export const FACTORIES: Record<string, (random: Random) => SurveyScene> = {
  exponential: (random) => factory(random, () => () => (random.chance(0.8) ? exponential(random, 0.8) : 0)),
  uniform: (random) => factory(random, () => () => (random.chance(0.6) ? random.uniform(0.2, 2.5) : 0)),
  "log-normal": (random) => factory(random, () => logNormal(random, 0.4)),
  "by-length": (random) => factory(random, () => (_a, _b, length) => exponential(random, length ** 2 / 300)),
  "slight-or-huge": (random) => factory(random, () => () => exponential(random, random.chance(0.15) ? 4 : 0.15)),
  "also-short": (random) =>
    factory(
      random,
      () => (a, b, d) => logNormal(random, 0.3)(a, b, d) + (random.chance(0.15) ? random.normal(0, 0.35) : 0),
    ),
  "buried-nodes": (random) =>
    factory(random, (positions) => {
      const depths = positions.map(() => exponential(random, 0.4));
      return (a, b) => (random.chance(0.75) ? exponential(random, depths[a] + depths[b]) : 0);
    }),
  machines: (random) => factory(random, (positions) => machines(random, positions)),
  "few-links": (random) => factory(random, () => logNormal(random, 0.3), [7, 4], 14),
  narrow: (random) => factory(random, () => logNormal(random, 0.3), [9, 3], 25),
};
