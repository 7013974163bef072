// Networks of still nodes, with one range on each link.

import { indices } from "../../math/graph.js";
import type { Random } from "../../math/random.js";
import { type Point, rigidFit, squaredDistance } from "../../math/rigid-fit.js";
import type { Vector3 } from "../../types/geometry.js";
import type { ScoredScene } from "../score/run.js";
import { TRUTH_VERSION } from "../truth.js";

export interface SurveyScene {
  readonly layout: {
    positions: readonly Point[];
    anchors: number[];
    links: (readonly [number, number])[];
    sigma: number;
  };
  /** For `survey`. */
  readonly input: {
    dimensions: 2 | 3;
    sigma?: number;
    nodes: { id: string; position?: Vector3 }[];
    links: { a: string; b: string; d: number; power?: number; firstPathPower?: number }[];
  };
}

export interface LinkErrors {
  /** One sigma of the Gaussian error, m. */
  sigma: number;
  /** Anything more that a link reads, m. */
  extra?: (a: number, b: number, length: number) => number;
  /** Whether the survey is told `sigma`. */
  hint?: boolean;
}

/** Node i is `Ni`. The first `anchors` of them are known, and every pair closer than `reach` has one range. */
export function sceneOf(
  random: Random,
  positions: readonly Point[],
  anchors: number,
  reach: number,
  errors: LinkErrors,
): SurveyScene {
  const { sigma, extra = () => 0, hint = false } = errors;
  const apart = (a: number, b: number): number => Math.sqrt(squaredDistance(positions[a], positions[b]));
  const links = positions.flatMap((_, b) => indices(b).flatMap((a) => (apart(a, b) < reach ? [[a, b] as const] : [])));
  const input: SurveyScene["input"] = {
    dimensions: positions[0].length === 3 ? 3 : 2,
    sigma: hint ? sigma : undefined,
    nodes: positions.map(([x, y, z = 0], node) => ({
      id: `N${node}`,
      position: node < anchors ? [x, y, z] : undefined,
    })),
    links: links.map(([a, b]) => ({
      a: `N${a}`,
      b: `N${b}`,
      d: random.normal(apart(a, b), sigma) + extra(a, b, apart(a, b)),
    })),
  };
  return { layout: { positions, anchors: indices(anchors), links, sigma }, input };
}

export function inDisc(random: Random, count: number, radius: number): Point[] {
  return indices(count).map(() => {
    const [distance, angle] = [radius * Math.sqrt(random.next()), random.uniform(0, 2 * Math.PI)];
    return [distance * Math.cos(angle), distance * Math.sin(angle)];
  });
}

/** One node at a random place in each cell of a grid for which `has` is true. */
export function onGrid(
  random: Random,
  [columns, rows]: readonly number[],
  pitch: number,
  has: (column: number, row: number) => boolean = () => true,
): Point[] {
  const cells = indices(columns * rows).map((cell) => [cell % columns, Math.floor(cell / columns)]);
  return cells
    .filter(([column, row]) => has(column, row))
    .map((cell) => cell.map((index) => pitch * (index + random.uniform(0.1, 0.9))));
}

/**
 * The experiments of thesis 2.3.4, with its unit disc as 10 m: sigma is 0.5 m. A larger radius keeps the density.
 * Anchors close to one line are drawn again, because no method could tell the map from its mirror image.
 */
export function thesisScene(random: Random, anchors: number, others: number, reach: number, radius = 10): SurveyScene {
  for (;;) {
    const positions = inDisc(random, anchors + others, radius);
    const known = positions.slice(0, anchors);
    const isWide = anchors === 0 || rigidFit(known, known, { reflect: true }).squaredError > 36;
    if (isWide) return sceneOf(random, positions, anchors, reach, { sigma: 0.5, hint: true });
  }
}

/** As the daemon would get it: a site file, and one range on each link. */
export function playedOnce({ layout, input }: SurveyScene): ScoredScene {
  const nodes = layout.positions.map(([x, y, z = 0], node) => ({
    id: `N${node}`,
    role: node < layout.anchors.length ? ("anchor" as const) : ("fixed" as const),
    position: [x, y, z] as Vector3,
  }));
  const listed = nodes.map(({ id, role, position }) => [id, role === "anchor" ? { position } : { fixed: true }]);
  const observations = input.links.map((link) => ({ type: "range" as const, t: 0, ...link }));
  return {
    site: { dimensions: input.dimensions, noise: { range: input.sigma }, nodes: Object.fromEntries(listed) },
    truth: { type: "truth", version: TRUTH_VERSION, nodes, scene: { sensing: "none" } },
    rounds: () => [{ truth: { type: "state", t: 0, tags: [], objects: [] }, observations }],
  };
}

export const exponential = (random: Random, mean: number): number => -mean * Math.log(1 - random.next());

/** Antenna delays as on boards that were never calibrated. */
export function delays(random: Random, count: number, shared: number, own: number): (a: number, b: number) => number {
  const [offset, each] = [random.normal(0, shared), indices(count).map(() => random.normal(0, own))];
  return (a, b) => offset + each[a] + each[b];
}

/**
 * Two links in three pass through racks, the long ones most often. That mostly adds a few decimetres, and now and then
 * metres. If `powerScale` is not 0, links carry powers, and so many units make a dB.
 */
export function factory(random: Random, powerScale: number): SurveyScene {
  const positions = onGrid(random, [7, 4], 6);
  const delay = delays(random, positions.length, 0.05, 0.03);
  const powers: { power: number; firstPathPower: number }[] = [];
  const extra = (a: number, b: number, length: number): number => {
    const [isBlocked, depth] = [random.chance(1 - Math.exp(-length / 12)), random.normal()];
    // An obstacle takes more from the first path than from the rest, but reflections alone can open the gap too.
    const gapDb = Math.abs(random.normal(isBlocked ? 7.5 + 1.5 * depth : 3, 2));
    const power = random.normal(-65 - 20 * Math.log10(length + 1) - (isBlocked ? 3 : 0), 2);
    powers.push({ power: powerScale * power, firstPathPower: powerScale * (power - gapDb) });
    return delay(a, b) + (isBlocked ? 0.25 * Math.exp(1.1 * depth) : 0);
  };
  const scene = sceneOf(random, positions, 0, 22, { sigma: 0.08, extra });
  if (powerScale) for (const [i, link] of scene.input.links.entries()) Object.assign(link, powers[i]);
  return scene;
}

/** Sites that break the thesis's assumptions. */
export const HARD_SITES: Record<string, (random: Random) => SurveyScene> = {
  room: (random) => {
    const corners = [
      [0, 0],
      [9, 0],
      [0, 6],
    ];
    return sceneOf(random, [...corners, ...onGrid(random, [3, 2], 3).slice(1)], 3, Infinity, { sigma: 0.05 });
  },
  "room-with-delays": (random) =>
    sceneOf(random, onGrid(random, [4, 2], 2.5), 0, Infinity, { sigma: 0.05, extra: delays(random, 8, 0.3, 0.07) }),
  "hall-blocked": (random) =>
    sceneOf(random, onGrid(random, [4, 8], 7.5), 0, 16, {
      sigma: 0.06,
      extra: () => (random.chance(1 / 8) ? random.uniform(0.3, 3) : 0),
    }),
  "hall-outliers": (random) =>
    sceneOf(random, onGrid(random, [4, 8], 7.5), 0, 18, {
      sigma: 0.06,
      extra: (_a, _b, length) => (random.chance(0.04) ? random.uniform(-length, 60) : 0),
    }),
  office: (random) => {
    const positions = onGrid(random, [8, 5], 5, (column, row) => row !== 2 || column < 2 || column > 5);
    const delay = delays(random, positions.length, 0.15, 0.05);
    const extra = (a: number, b: number, length: number): number =>
      delay(a, b) + (random.chance(length / 25) ? exponential(random, 0.7) : 0);
    return sceneOf(random, positions, 0, 15, { sigma: 0.08, extra });
  },
  factory: (random) => factory(random, 0),
  "factory-with-powers": (random) => factory(random, 1),
  "u-corridor": (random) => {
    const positions = onGrid(random, [16, 24], 3, (column, row) => row < 2 || column < 2 || column > 13);
    return sceneOf(random, positions, 0, 11, {
      sigma: 0.08,
      extra: () => (random.chance(0.1) ? exponential(random, 1) : 0),
    });
  },
  thin: (random) => sceneOf(random, inDisc(random, 200, 20), 6, 4.2, { sigma: 0.05 }),
  "3d": (random) =>
    sceneOf(
      random,
      indices(25).map(() => [random.uniform(0, 15), random.uniform(0, 12), random.uniform(0, 6)]),
      5,
      11,
      { sigma: 0.05 },
    ),
};
