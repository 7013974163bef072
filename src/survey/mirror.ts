import { Mirror } from "../math/mirror.js";
import { pointOf, STRIDE } from "../models/range-network.js";

/** The plane that lies closest to some nodes; an upright one if `dimensions` is 2. */
export function mirrorThrough(state: Float64Array, nodes: ArrayLike<number>, dimensions: number): Mirror {
  const points: number[][] = [];
  for (let i = 0; i < nodes.length; i++) points.push(pointOf(state, nodes[i]));
  return Mirror.through(points, dimensions);
}

/** How much a link of some length would change if only one of its ends were mirrored. */
export function stretchIn(mirror: Mirror, state: Float64Array, a: number, b: number, length: number): number {
  const square = length * length + 4 * mirror.distanceOf(state, STRIDE * a) * mirror.distanceOf(state, STRIDE * b);
  return Math.abs(Math.sqrt(Math.max(square, 0)) - length);
}
