import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { indices } from "../math/graph.js";
import { overBase } from "../math/intersections.js";
import { scatterOf } from "../math/mirror.js";
import { type Point, type RigidTransform, rigidFit, squaredDistance, transformed } from "../math/rigid-fit.js";
import { clamp, mean, median } from "../math/statistics.js";
import { pointOf, STRIDE } from "../models/range-network.js";
import { anchorsOf, freeNodesOf, type Network, place, unknownAxes } from "./network.js";

/** Carries a map made in a frame of its own onto the known heights and the anchors. */
export function ontoKnowns(network: Network, map: Float64Array): Float64Array {
  const { dimensions, given } = network;
  if (dimensions === 3) level(network, map);
  const anchors = anchorsOf(network);
  const flat = (state: Float64Array): number[][] => anchors.map((anchor) => pointOf(state, anchor, 2));
  if (anchors.length > 0) transform(map, rigidFit(flat(map), flat(given)));
  const [from, to] = [map, given].map((source) => anchors.map((anchor) => pointOf(source, anchor)));
  const state = given.slice();
  for (const node of freeNodesOf(network)) {
    // What the rigid fit leaves at the anchors is spread over the map, so that no anchor's links start out torn.
    const point = pointOf(map, node);
    const shift = [0, 0, 0];
    let total = 1e-30;
    from.forEach((anchor, i) => {
      const weight = 1 / (squaredDistance(anchor, point) + 1e-6) ** 2;
      for (let axis = 0; axis < 3; axis++) shift[axis] += weight * (to[i][axis] - anchor[axis]);
      total += weight;
    });
    place(
      network,
      state,
      node,
      point.map((value, axis) => value + shift[axis] / total),
    );
  }
  return state;
}

/** Turns a 3-D map so that it agrees with the known heights, and otherwise lies as flat as it can. */
function level(network: Network, map: Float64Array): void {
  const all = indices(network.graph.size);
  const known = all.filter((node) => unknownAxes(network, node) < 3);
  const pointsOf = (nodes: number[]): Point[] => nodes.map((node) => pointOf(map, node));
  const { centre, scatter } = scatterOf(pointsOf(known.length > 0 ? known : all));
  const spread = Matrix.mul(scatterOf(pointsOf(all)).scatter, 1e-6).add(scatter);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(spread, { assumeSymmetric: true });
  const axes = eigenvectorMatrix.transpose().to2DArray();
  const along = (node: number, axis: Point): number =>
    axis.reduce((sum, component, i) => sum + component * (map[STRIDE * node + i] - centre[i]), 0);
  const heightOf = (node: number): number => network.given[STRIDE * node + 2];
  const meanHeight = known.length > 0 ? mean(known.map(heightOf)) : 0;
  // Heights regressed on the two wide axes; the thin one takes what is left of a unit vector.
  const [thin, ...wide] = axes.map((axis, i) => {
    const moment = known.reduce((sum, node) => sum + along(node, axis) * (heightOf(node) - meanHeight), 0);
    return clamp(moment / (realEigenvalues[i] || 1), -1, 1);
  });
  const up = [(thin < 0 ? -1 : 1) * Math.sqrt(Math.max(1 - wide[0] ** 2 - wide[1] ** 2, 0)), ...wide];
  const tip = centre.map((value, i) => value + up.reduce((sum, share, axis) => sum + share * axes[axis][i], 0));
  transform(
    map,
    rigidFit(
      [centre, tip],
      [
        [0, 0, meanHeight],
        [0, 0, meanHeight + 1],
      ],
    ),
  );
}

/** Moves every node. A transform of two dimensions leaves the heights alone. */
export function transform(state: Float64Array, motion: RigidTransform): void {
  for (let node = 0; STRIDE * node + 1 < state.length; node++) {
    state.set(transformed(motion, pointOf(state, node, motion.translation.length)), STRIDE * node);
  }
}

/** A network with any known height, or with a walk, may only be turned about the vertical. */
function turnableAxes(network: Network): 2 | 3 {
  return !network.waypoints && indices(network.graph.size).every((node) => unknownAxes(network, node) === 3) ? 3 : 2;
}

/** Lays a map without anchors over other positions of its nodes. A few nodes that have moved do not drag it along. */
export function layOver(network: Network, state: Float64Array, targets: ReadonlyMap<number, Point>): void {
  const axes = turnableAxes(network);
  const from = [...targets.keys()].map((node) => pointOf(state, node, axes));
  const to = [...targets.values()].map((point) => point.slice(0, axes));
  const missesOf = (fit: RigidTransform): number[] =>
    from.map((point, i) => squaredDistance(transformed(fit, point), to[i]));
  const [direct, mirrored] = [false, true].map((reflect) => {
    let fit = rigidFit(from, to, { reflect });
    for (let round = 0; round < 8; round++) {
      const misses = missesOf(fit);
      const typical = median(misses) + 1e-8;
      fit = rigidFit(from, to, { reflect, weights: misses.map((miss) => (1 + miss / (4 * typical)) ** -2) });
    }
    return { fit, miss: mean(missesOf(fit).map((miss) => Math.log(miss + 0.01))) };
  });
  transform(state, mirrored.miss < direct.miss - 1e-9 ? mirrored.fit : direct.fit);
}

/** Puts the first node at the origin, the second along x, and the one farthest from that axis at a positive y. */
export function standardFrame(network: Network, state: Float64Array): void {
  const axes = turnableAxes(network);
  const points = indices(network.waypoints?.first ?? network.graph.size).map((node) => pointOf(state, node, axes));
  const apart = (a: number, b: number): number => Math.sqrt(squaredDistance(points[a], points[b]));
  const farthest = (score: (node: number) => number): number =>
    indices(points.length).reduce((best, node) => (score(node) > score(best) ? node : best));
  // In 3-D the three also set the level, which a short base would tilt.
  const second = axes === 2 ? 1 : farthest((node) => apart(0, node));
  const over = (node: number): number[] => overBase(apart(0, second), apart(0, node), apart(second, node));
  const corners = [0, second, farthest((node) => over(node)[1])];
  const targets = corners.map((node) => [...over(node), 0].slice(0, axes));
  transform(
    state,
    rigidFit(
      corners.map((node) => points[node]),
      targets,
    ),
  );
}
