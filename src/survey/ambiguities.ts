import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { CHI_SQUARE_95, CHI_SQUARE_999 } from "../math/covariance2.js";
import { Random } from "../math/random.js";
import { squaredDistance } from "../math/rigid-fit.js";
import { pointOf } from "../models/range-network.js";
import { layOver } from "./frame.js";
import type { Hypothesis } from "./hypotheses.js";
import { freeNodesOf, type Network, unknownAxes } from "./network.js";
import { NEGLIGIBLE } from "./parameters.js";
import type { Posterior } from "./posterior.js";

/** Why a node may be somewhere else. */
export interface Ambiguity {
  /**
   * `mirror`: with the whole map. `elsewhere`: alone or with some others. `unchecked`: it hangs on too few links.
   * `unconfirmed`: the search did not settle.
   */
  readonly cause: "mirror" | "elsewhere" | "unchecked" | "unconfirmed";
  /** How far away, m. */
  readonly distance: number;
}

/** The nodes that a hypothesis puts outside their ellipse, and those that hang on links which nothing checks. */
export function ambiguitiesOf(
  network: Network,
  posterior: Posterior,
  hypotheses: readonly Hypothesis[],
): Map<number, Ambiguity> {
  const ambiguities = new Map<number, Ambiguity>();
  for (const { points, wholeMap, logOdds } of [
    ...hypotheses.filter((hypothesis) => hypothesis.wholeMap),
    ...hypotheses.filter((hypothesis) => !hypothesis.wholeMap),
  ]) {
    for (const [node, point] of points) {
      const offset = pointOf(posterior.state, node, unknownAxes(network, node)).map(
        (value, axis) => point[axis] - value,
      );
      // The likelier a hypothesis is, the farther inside it must lie for the ellipse to be true.
      const limit = CHI_SQUARE_95 + 2 * Math.max(logOdds, 0);
      if (ambiguities.has(node) || isCovered(posterior, node, offset, limit)) continue;
      ambiguities.set(node, { cause: wholeMap ? "mirror" : "elsewhere", distance: Math.hypot(...offset) });
    }
  }
  for (const node of hangingOnUncheckedLinks(network, posterior)) {
    if (!ambiguities.has(node)) ambiguities.set(node, { cause: "unchecked", distance: 0 });
  }
  return ambiguities;
}

/** Whether a point at `offset` from a node lies within its 99.9% ellipse, or another `limit` of χ². */
export function isCovered(
  { nodeCovariances, noise }: Posterior,
  node: number,
  offset: number[],
  limit = CHI_SQUARE_999,
): boolean {
  const distance = Math.hypot(...offset);
  if (distance < noise.sigma) return true;
  const spread = new Matrix(nodeCovariances[node]).subMatrix(0, offset.length - 1, 0, offset.length - 1);
  const factor = new CholeskyDecomposition(spread.add(spread.transpose()).div(2));
  const vector = Matrix.columnVector(offset);
  return factor.isPositiveDefinite() && vector.dot(factor.solve(vector)) <= limit;
}

/**
 * A body held by no more links than it needs can be taken off and hooked on in another way (Hendrickson, 1992), which
 * need not be a mirror image. These are the nodes that move when such links are pulled by a sigma or two.
 */
function hangingOnUncheckedLinks(network: Network, { covariance, links, state, noise }: Posterior): number[] {
  const { graph } = network;
  const { equations, entryOf } = covariance.model;
  if (2 * graph.edgeCount === graph.size * (graph.size - 1)) return [];
  const random = new Random(1);
  const pulls = equations.rowVariances().map((variance, link) => {
    if (links.weights[link] * variance < 1 - 1e-7) return 0;
    // A node with the least number of links has just its mirror image, which is a hypothesis.
    const isLooseEnd = [graph.a[link], graph.b[link]].some((node) => graph.degree(node) <= unknownAxes(network, node));
    return isLooseEnd ? 0 : links.weights[link] * noise.sigma * random.uniform(1, 2);
  });
  if (pulls.every((pull) => pull === 0)) return [];
  const pulled = state.slice();
  for (const [i, step] of covariance.times(equations.transposeTimes(pulls)).entries()) pulled[entryOf[i]] += step;
  const free = freeNodesOf(network);
  if (free.length === graph.size) layOver(network, pulled, new Map(free.map((node) => [node, pointOf(state, node)])));
  return free.filter(
    (node) => squaredDistance(pointOf(pulled, node), pointOf(state, node)) > (NEGLIGIBLE * noise.sigma) ** 2,
  );
}
