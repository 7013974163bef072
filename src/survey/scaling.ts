import { EigenvalueDecomposition } from "ml-matrix";
import { Graph, indices } from "../math/graph.js";
import type { Random } from "../math/random.js";
import { squaredDistance } from "../math/rigid-fit.js";
import { mean, median } from "../math/statistics.js";
import type { Work } from "../math/work.js";
import { lengthsOf, pointOf, STRIDE } from "../models/range-network.js";
import { anchorsOf, type Network, spanOf } from "./network.js";
import { LANDMARKS } from "./parameters.js";

/**
 * A first map in a frame of its own, by multidimensional scaling of the shortest paths from a few landmarks
 * (de Silva and Tenenbaum, 2004). A shortest path goes round a link that reads long, and the map has no folds.
 */
export function* scaledMap(network: Network, random: Random): Work<Float64Array> {
  const spans = indices(network.graph.edgeCount).map((link) => spanOf(network, link));
  const { graph, lengths } = withAnchorLinks(network, spans.slice());
  const landmarks: number[] = [];
  const squares: Float64Array[] = [];
  const nearest = new Float64Array(graph.size).fill(Infinity);
  for (let next = random.integer(graph.size); landmarks.length < Math.min(LANDMARKS, graph.size); ) {
    const paths = graph.pathLengths(next, lengths);
    landmarks.push(next);
    squares.push(paths.map((length) => length * length));
    for (let node = 0; node < graph.size; node++) nearest[node] = Math.min(nearest[node], paths[node]);
    next = nearest.reduce((best, length, node) => (length > nearest[best] ? node : best), 0);
    yield 20 * graph.edgeCount + 200 * graph.size;
  }
  const rowMeans = squares.map((row) => mean(landmarks.map((node) => row[node])));
  const wholeMean = mean(rowMeans);
  const products = squares.map((row, i) =>
    landmarks.map((node, j) => (rowMeans[i] + rowMeans[j] - wholeMean - row[node]) / 2),
  );
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(products, { assumeSymmetric: true });
  const state = network.given.slice();
  for (let axis = 0; axis < network.dimensions; axis++) {
    const index = Math.max(landmarks.length - 1 - axis, 0);
    const vector = eigenvectorMatrix.getColumn(index);
    const scale = realEigenvalues[index] > 1e-6 ? 0.5 / Math.sqrt(realEigenvalues[index]) : 0;
    for (let node = 0; node < graph.size; node++) {
      const along = vector.reduce((sum, share, i) => sum + share * (rowMeans[i] - squares[i][node]), 0);
      // The jitter parts nodes that coincide, and lifts a map that came out flat off its saddle point.
      state[STRIDE * node + axis] = scale * along + random.normal(0, 0.01);
    }
  }
  yield 50 * landmarks.length ** 3 + 300 * graph.size;
  // Shortest paths pick the links that happen to read short, so a map of noisy links comes out too small.
  const flat = state.map((value, entry) => (entry % STRIDE < network.dimensions ? value : 0));
  const scale = median(spans) / median(lengthsOf(network.graph, flat)) || 1;
  return state.map((value, entry) => value + (scale - 1) * flat[entry]);
}

/** Anchors are joined in a ring by their known distances, which also joins parts that only they hold together. */
function withAnchorLinks(network: Network, lengths: number[]): { graph: Graph; lengths: Float64Array } {
  const { graph, given, dimensions } = network;
  const anchors = anchorsOf(network);
  const [a, b] = [Array.from(graph.a), Array.from(graph.b)];
  anchors.forEach((anchor, index) => {
    const other = anchors[(index + 1) % anchors.length];
    a.push(anchor);
    b.push(other);
    lengths.push(Math.sqrt(squaredDistance(pointOf(given, anchor, dimensions), pointOf(given, other, dimensions))));
  });
  return { graph: new Graph(graph.size, new Int32Array(a), new Int32Array(b)), lengths: new Float64Array(lengths) };
}
