import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { indices } from "../../math/graph.js";
import { centroid } from "../../math/rigid-fit.js";
import { addScaled, dot } from "../../math/sparse/dense-kernels.js";
import { pointOf, type RangeNetwork, STRIDE } from "../../models/range-network.js";

/**
 * The shifts and turns of the whole network that leave every known coordinate in place, as vectors over the unknowns.
 * Ranges say nothing about them (thesis 2.2.2.1). They are orthonormal over the unknowns marked in `datum`.
 */
export function freeMotions(model: RangeNetwork, state: Float64Array, datum: Float64Array): Float64Array[] {
  const points = indices(model.graph.size).map((node) => pointOf(state, node));
  const centre = centroid(points);
  const gram = Matrix.zeros(6, 6);
  const basis = indices(6).map(() => new Float64Array(model.entryOf.length));
  points.forEach((point, node) => {
    const [x, y, z] = point.map((value, axis) => value - centre[axis]);
    const velocities = [
      [1, 0, 0, 0, z, -y],
      [0, 1, 0, -z, 0, x],
      [0, 0, 1, y, -x, 0],
    ];
    velocities.forEach((velocity, axis) => {
      // A walk is level, or its heights have a prior.
      const column = axis === 2 && model.waypoints ? -1 : model.columnOf[STRIDE * node + axis];
      for (let i = 0; i < 6; i++) {
        if (column >= 0) basis[i][column] = velocity[i];
        else for (let j = 0; j < 6; j++) gram.set(i, j, gram.get(i, j) + velocity[i] * velocity[j]);
      }
    });
  });
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(gram, { assumeSymmetric: true });
  const motions: Float64Array[] = [];
  realEigenvalues.forEach((eigenvalue, index) => {
    if (eigenvalue > 1e-13 * gram.trace()) return;
    const motion = new Float64Array(model.entryOf.length);
    for (let i = 0; i < 6; i++) addScaled(motion, eigenvectorMatrix.get(i, index), basis[i]);
    for (const earlier of motions) addScaled(motion, -dot(masked(earlier, datum), motion), earlier);
    const norm = Math.sqrt(dot(masked(motion, datum), motion));
    if (norm > 1e-6) motions.push(motion.map((value) => value / norm));
  });
  return motions;
}

/** One unknown for each motion, such that holding them stops all the motions (Gaussian elimination with pivoting). */
export function unknownsToHold(motions: readonly Float64Array[], datum: Float64Array): number[] {
  const rest = motions.map((motion) => masked(motion, datum));
  return rest.map((motion, index) => {
    const pivot = motion.reduce((best, value, i) => (Math.abs(value) > Math.abs(motion[best]) ? i : best), 0);
    for (const later of rest.slice(index + 1)) addScaled(later, -later[pivot] / motion[pivot], motion);
    return pivot;
  });
}

export function masked(vector: Float64Array, mask: Float64Array): Float64Array {
  return vector.map((value, i) => value * mask[i]);
}
