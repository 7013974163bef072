import { Graph, indices } from "../math/graph.js";
import { STRIDE, stateLength, type Waypoints } from "../models/range-network.js";
import { LARGE_NETWORK, MANY_LINKS } from "./parameters.js";

/** Nodes and one range for each link, by index. */
export interface Network {
  readonly dimensions: 2 | 3;
  readonly graph: Graph;
  /** A state that holds the known coordinates. */
  readonly given: Float64Array;
  /** Marks the coordinates that are to be found. */
  readonly unknown: Uint8Array;
  readonly measured: Float64Array;
  /** The variance of each range that more samples would average away. */
  readonly sampling: Float64Array;
  /** What the boards say of each link that hints at an obstacle. */
  readonly cues?: readonly (readonly number[])[];
  readonly waypoints?: Waypoints;
  /** For each node, the information that its height is near that in `given`, 1/m². */
  readonly heightPrior?: Float64Array;
  /** The power of each link's likelihood: below 1 for one of several links that share their error. */
  readonly powers?: Float64Array;
}

/** A network cut from a larger one, with the indices that its nodes and links have there. */
export interface Subnetwork extends Network {
  readonly nodes: readonly number[];
  readonly links: readonly number[];
}

export function isAnchor(network: Network, node: number): boolean {
  return !network.unknown[STRIDE * node];
}

export function anchorsOf(network: Network): number[] {
  return indices(network.graph.size).filter((node) => isAnchor(network, node));
}

export function freeNodesOf(network: Network): number[] {
  return indices(network.graph.size).filter((node) => !isAnchor(network, node));
}

/** Many links for nearly each node, whose counts scatter by their root, leave no room for a fold, and many nodes no time to look for one. */
export function isLargeAndDense({ graph }: Network): boolean {
  return graph.size > LARGE_NETWORK && 2 * graph.edgeCount > (MANY_LINKS + Math.sqrt(MANY_LINKS)) * graph.size;
}

/** 0 for an anchor, 2 for a node of known height, and otherwise 3. */
export function unknownAxes(network: Network, node: number): number {
  return 2 * network.unknown[STRIDE * node] + network.unknown[STRIDE * node + 2];
}

/** Copies the unknown coordinates of `point` into the state. */
export function place(network: Network, state: Float64Array, node: number, point: ArrayLike<number>): void {
  for (let axis = unknownAxes(network, node) - 1; axis >= 0; axis--) state[STRIDE * node + axis] = point[axis];
}

/** A link's range less the difference in height, where the network is flat. */
export function spanOf(network: Network, link: number): number {
  const { graph, given, measured, dimensions } = network;
  const rise = dimensions === 2 ? given[STRIDE * graph.a[link] + 2] - given[STRIDE * graph.b[link] + 2] : 0;
  return Math.sqrt(Math.max(Math.max(measured[link], 0) ** 2 - rise * rise, 0));
}

/**
 * The nodes `active` and `held`, in that order, with the links that touch an active one.
 * Known coordinates, and all those of the held nodes, are taken from `state`.
 */
export function subnetwork(
  network: Network,
  state: Float64Array,
  active: readonly number[],
  held: readonly number[] = [],
): Subnetwork {
  const { graph, cues } = network;
  const nodes = [...active, ...held];
  const indexOf = new Map(nodes.map((node, index) => [node, index]));
  const given = new Float64Array(stateLength(nodes.length));
  const unknown = new Uint8Array(given.length);
  const [links, a, b]: number[][] = [[], [], []];
  nodes.forEach((node, index) => {
    for (let axis = 0; axis < 3; axis++) given[STRIDE * index + axis] = state[STRIDE * node + axis];
    if (index >= active.length) return;
    unknown.fill(1, STRIDE * index, STRIDE * index + unknownAxes(network, node));
    for (const link of graph.edges(node)) {
      const other = indexOf.get(graph.otherEnd(link, node)) ?? -1;
      if (other < index) continue;
      links.push(link);
      a.push(index);
      b.push(other);
    }
  });
  return {
    dimensions: network.dimensions,
    graph: new Graph(nodes.length, new Int32Array(a), new Int32Array(b)),
    given,
    unknown,
    measured: new Float64Array(links.map((link) => network.measured[link])),
    sampling: new Float64Array(links.map((link) => network.sampling[link])),
    cues: cues && links.map((link) => cues[link]),
    nodes,
    links,
  };
}

/** The same network with no anchors. Their heights stay known, unless `forgetHeights` frees those of all nodes. */
export function unanchored<Kind extends Network>(network: Kind, forgetHeights = false): Kind {
  const unknown = network.unknown.slice();
  for (let node = 0; node < network.graph.size; node++) {
    unknown.fill(1, STRIDE * node, STRIDE * node + (forgetHeights ? network.dimensions : 2));
  }
  return { ...network, unknown };
}
