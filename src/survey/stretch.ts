import type { NetworkCovariance } from "../bounds/nodes/covariance.js";
import { indices } from "../math/graph.js";
import { clamp } from "../math/statistics.js";
import { lengthsOf, STRIDE } from "../models/range-network.js";

/**
 * Errors across a link lengthen it, so least squares makes up for them with a map that is too small (the bias of thesis
 * appendix G). This is how much longer than the truth each fitted link is expected to be (Box, 1971). `along` holds the
 * variances of the fitted links.
 */
export function expectedStretches(
  covariance: NetworkCovariance,
  state: Float64Array,
  along: Float64Array,
  sigma: number,
): Float64Array {
  const { graph } = covariance.model;
  const traces = indices(graph.size).map((node) => covariance.traceOf(node));
  return lengthsOf(graph, state).map((length, link) => {
    const a = graph.a[link];
    const b = graph.b[link];
    let across = traces[a] + traces[b] - along[link];
    for (let axis = 0; axis < 3; axis++) across -= 2 * covariance.between(STRIDE * a + axis, STRIDE * b + axis);
    // The expansion fails for a node that is barely held.
    return Math.sqrt(length * length + clamp(across, 0, 4 * sigma * sigma)) - length;
  });
}
