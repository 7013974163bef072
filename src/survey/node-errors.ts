import { NetworkCovariance } from "../bounds/nodes/covariance.js";
import { indices } from "../math/graph.js";
import { ROW_COST } from "../math/sparse/minimise.js";
import { mean } from "../math/statistics.js";
import type { Work } from "../math/work.js";
import { pointOf, STRIDE, separation } from "../models/range-network.js";
import { priorOf } from "./delays.js";
import { MixtureLoss, tempered } from "./link-noise.js";
import type { Network } from "./network.js";
import type { Fit, Posterior } from "./posterior.js";

/** Small enough for a derivative, and large enough against rounding. */
const STEP = 1e-4;

/**
 * The covariance of each node, 3 × 3. A link that may be clear or blocked leaves more doubt than a Gaussian of positive
 * weight can express. With D the weight that such links have too much, all nodes that follow them get the rest:
 * Σ + ΣJᵀDJΣ, whose second term is the derivative of Σ as the weights fall by D.
 */
export function* withNodeCovariances(network: Network, fit: Fit, datum?: (node: number) => boolean): Work<Posterior> {
  const { state, links, delays } = fit;
  let { covariance } = fit;
  const nodes = indices(network.graph.size);
  const blocks = nodes.map((node) => covariance.ofNode(node, 3));
  const hidden = hiddenExcess(network, fit);
  yield 4 * ROW_COST * network.graph.edgeCount;
  const excess = excessWeights(network, fit);
  if (excess.some((weight) => weight > 0)) {
    const weights = links.weights.map((weight, link) => weight - STEP * excess[link]);
    const prior = priorOf(network, covariance.model, delays);
    // This takes over the factor, and is as good as the old one for any other use.
    covariance = yield* NetworkCovariance.at(covariance.model, state, tempered(network, weights), { prior, datum });
    for (const node of nodes) {
      const block = covariance.ofNode(node, 3);
      blocks[node] = blocks[node].map((row, i) => row.map((value, j) => value + (block[i][j] - value) / STEP));
    }
  }
  for (const node of nodes) {
    const more = hidden(node);
    blocks[node] = blocks[node].map((row, i) => row.map((value, j) => value + more[i][j]));
  }
  return { ...fit, covariance, nodeCovariances: nodes.map((node) => withinReach(network, fit, node, blocks[node])) };
}

/**
 * An excess below sigma cannot be told from noise, so the model only assumes how common it is: links may read long by
 * b · sigma unseen. Spread over the site by length, that swells the map. On one side of a node, it shifts the node.
 */
function hiddenExcess(network: Network, { noise, links, covariance, state }: Fit): (node: number) => number[][] {
  const { graph } = network;
  const { linkShares, sigma } = noise;
  const lengths = links.weights.map((_, link) => separation(state, graph.a[link], graph.b[link]));
  const stretch = (sigma * mean(linkShares ?? [0])) / (mean(lengths) + sigma);
  const { equations, entryOf } = covariance.model;
  const pulls = lengths.map((length, link) => links.weights[link] * stretch * length);
  const swell = new Float64Array(state.length);
  for (const [i, step] of covariance.times(equations.transposeTimes(tempered(network, pulls))).entries())
    swell[entryOf[i]] = step;
  return (node) => {
    const shift = sigma * mean(Array.from(graph.edges(node), (link) => linkShares?.[link] ?? 0));
    const moved = pointOf(swell, node);
    const axes = covariance.model.columnOf[STRIDE * node + 2] < 0 ? 2 : 3;
    return moved.map((a, i) => moved.map((b, j) => a * b + (i === j && i < axes ? shift ** 2 / axes : 0)));
  };
}

function excessWeights(network: Network, { noise, predictions, links }: Fit): Float64Array {
  const loss = new MixtureLoss(network, noise);
  return predictions.variances.map((predicted, link) => {
    if (predicted === Infinity || predicted === 0) return 0;
    loss.cost(link, predictions.ranges[link], predicted);
    const fitted = predicted / (1 + predicted * links.weights[link]);
    const missing = predicted * (1 - predicted * loss.curvature) - fitted;
    return missing < 0.02 * fitted ? 0 : missing / fitted ** 2;
  });
}

/** The mean length of a node's links. */
export function reachOf({ graph }: Network, state: Float64Array, node: number): number {
  return mean(Array.from(graph.neighbours(node), (other) => separation(state, node, other)));
}

/** A node in line with its neighbours has no linear bound across the line, yet is not farther off than its links are long. */
function withinReach(network: Network, { noise, state }: Fit, node: number, block: number[][]): number[][] {
  const reach = reachOf(network, state, node) + noise.sigma;
  const kept = Math.min(reach ** 2 / (noise.inflation * (block[0][0] + block[1][1] + block[2][2])), 1);
  const floor = 1e-10 + (1 - kept) * noise.sigma ** 2;
  return block.map((row, i) => row.map((value, j) => noise.inflation * (kept * value + (i === j ? floor : 0))));
}
