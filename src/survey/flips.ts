import { indices } from "../math/graph.js";
import type { Mirror } from "../math/mirror.js";
import type { Random } from "../math/random.js";
import { median } from "../math/statistics.js";
import type { Work } from "../math/work.js";
import { lengthsOf, STRIDE, separation } from "../models/range-network.js";
import { cutsWithout } from "./cuts.js";
import type { MixtureLoss } from "./link-noise.js";
import { mirrorThrough, stretchIn } from "./mirror.js";
import { anchorsOf, isAnchor, isLargeAndDense, type Network } from "./network.js";
import { subsets } from "./one-node.js";
import { LARGE_NETWORK, SAME_PLACE, SAMPLE_SIZE, SIGNIFICANT } from "./parameters.js";

/** Nodes that might be mirrored together. */
export interface Flip {
  readonly nodes: readonly number[];
  readonly mirror: Mirror;
}

/**
 * Finds groups of nodes that hang on the rest by nodes near one line, as a room does by its doorway.
 * Nodes are first joined into clusters that cannot fold, so that a well-linked network leaves nothing to try.
 */
export class FlipFinder {
  private readonly lengths: Float64Array;
  private readonly stiff: number;
  private readonly clusterOf: Int32Array;
  private readonly clusters: number[][] = [];
  /** For each cluster, the trusted links from its free nodes to other clusters or to anchors, inner end first. */
  private readonly ties: { inner: number; outer: number; link: number }[][] = [];

  constructor(
    private readonly network: Network,
    private readonly state: Float64Array,
    loss: MixtureLoss,
    /** For each node, its links that are probably clear. */
    private readonly trusted: readonly number[][],
  ) {
    const { graph } = network;
    this.lengths = lengthsOf(graph, state);
    const sigma = Math.sqrt(loss.noise.sigma ** 2 + median(network.sampling));
    // Where the noise is a good part of a link, no link would be stiff, and every node a cluster of its own.
    this.stiff = Math.min(2 * SIGNIFICANT * sigma, SAME_PLACE * median(this.lengths));
    this.clusterOf = new Int32Array(graph.size).fill(-1);
  }

  *flips(random: Random): Work<Flip[]> {
    yield* this.findClusters();
    const { network, state, clusters } = this;
    const largest = indices(clusters.length).reduce((best, i) =>
      clusters[i].length > clusters[best].length ? i : best,
    );
    const ground = anchorsOf(network).length > 0 ? -1 : largest;
    const flips: Flip[] = [];
    for (const cluster of indices(clusters.length).filter((cluster) => cluster !== ground)) {
      for (const hinge of this.hingesOf(cluster, random)) {
        // In 3-D, nodes of known height can only be mirrored in an upright plane.
        for (let dimensions = 2; dimensions <= Math.min(network.dimensions, hinge.length); dimensions++) {
          const mirror = mirrorThrough(state, hinge, dimensions);
          const nodes = this.draggedAlong(cluster, mirror, ground);
          if (nodes.length > 1) flips.push({ nodes, mirror });
          yield 3000 * dimensions + 100 * nodes.length;
        }
      }
    }
    return isLargeAndDense(network) ? flips : [...flips, ...(yield* this.onTwoNodes(largest))];
  }

  /** Parts of any size that hang on exactly two nodes, however far apart those are. */
  private *onTwoNodes(largest: number): Work<Flip[]> {
    const { network, state } = this;
    const anchors = anchorsOf(network);
    const ground = anchors.length > 0 ? anchors : this.clusters[largest].slice(0, 3);
    if (ground.length < 3) return [];
    const neighbours = indices(network.graph.size).map((node) => this.neighbours(node));
    const isBorder = (node: number): boolean =>
      neighbours[node].some((other) => this.clusterOf[other] !== this.clusterOf[node]);
    const flips: Flip[] = [];
    for (const hinge of indices(network.graph.size).filter(isBorder)) {
      for (const { through, nodes } of cutsWithout(neighbours, ground, hinge)) {
        if (nodes.length > 1) flips.push({ nodes, mirror: mirrorThrough(state, [hinge, through], 2) });
      }
      yield 15 * network.graph.edgeCount;
    }
    return flips;
  }

  private neighbours(node: number): number[] {
    return this.trusted[node].map((link) => this.network.graph.otherEnd(link, node));
  }

  private *findClusters(): Work {
    const { clusterOf, trusted, clusters, network } = this;
    for (const first of indices(trusted.length).sort((a, b) => trusted[b].length - trusted[a].length)) {
      if (clusterOf[first] >= 0) continue;
      const members = this.seedAt(first);
      for (const node of members) clusterOf[node] = clusters.length;
      for (const node of members) {
        for (const other of this.neighbours(node)) {
          if (clusterOf[other] >= 0 || !this.isHeldBy(clusters.length, other)) continue;
          clusterOf[other] = clusters.length;
          members.push(other);
        }
        yield 3000 + 100 * trusted[node].length;
      }
      clusters.push(members);
      this.ties.push([]);
    }
    trusted.forEach((links, inner) => {
      if (isAnchor(network, inner)) return;
      for (const link of links) {
        const outer = network.graph.otherEnd(link, inner);
        if (isAnchor(network, outer) || clusterOf[outer] !== clusterOf[inner])
          this.ties[clusterOf[inner]].push({ inner, outer, link });
      }
    });
  }

  /** A wide triangle (in 3-D, a tetrahedron) of linked nodes that are in no cluster yet; else the node alone. */
  private seedAt(first: number): number[] {
    const { state, network } = this;
    const seed = [first];
    let common = this.neighbours(first).filter((node) => this.clusterOf[node] < 0);
    while (seed.length <= network.dimensions && common.length > 0) {
      const mirror = seed.length > 1 ? mirrorThrough(state, seed, seed.length) : undefined;
      // The second corner is at a middling distance, where it still shares many neighbours with the first.
      const offset = (node: number): number =>
        Math.abs(mirror?.distanceOf(state, STRIDE * node) ?? separation(state, first, node));
      common.sort((a, b) => offset(b) - offset(a));
      const next = common[mirror ? 0 : common.length >> 1];
      const linked = new Set(this.neighbours(next));
      common = common.filter((node) => linked.has(node));
      seed.push(next);
    }
    return seed.length > network.dimensions ? seed : [first];
  }

  /** Whether a node's links into a cluster rule out its mirror image. */
  private isHeldBy(cluster: number, node: number): boolean {
    const { graph, dimensions } = this.network;
    const links = this.trusted[node].filter((link) => this.clusterOf[graph.otherEnd(link, node)] === cluster);
    if (links.length <= dimensions) return false;
    const others = links.map((link) => graph.otherEnd(link, node));
    const mirror = mirrorThrough(this.state, others, dimensions);
    const stretches = links.map((link, i) => stretchIn(mirror, this.state, node, others[i], this.lengths[link]));
    return Math.hypot(...stretches) > 2 * this.stiff;
  }

  /** Sets of nodes whose line a cluster might fold over. */
  private hingesOf(cluster: number, random: Random): number[][] {
    const sides = new Map<number, Set<number>[]>();
    for (const { inner, outer } of this.ties[cluster]) {
      const other = this.clusterOf[outer];
      if (Math.min(this.clusters[other].length, this.clusters[cluster].length) === 1) continue;
      const [near, far] = sides.get(other) ?? [new Set(), new Set()];
      sides.set(other, [near.add(inner), far.add(outer)]);
    }
    const outside = [...new Set(this.ties[cluster].map(({ outer }) => outer))];
    const borders = [...sides.values()].flat().map((side) => [...side]);
    return [outside, ...borders, ...subsets(outside, this.network.dimensions, SAMPLE_SIZE, random)];
  }

  /** The free nodes that stiff links would take with a cluster; none if they reach an anchor or the `ground`, or go far. */
  private draggedAlong(cluster: number, mirror: Mirror, ground: number): number[] {
    const group = new Set([cluster]);
    for (const member of group) {
      for (const { inner, outer, link } of this.ties[member]) {
        if (stretchIn(mirror, this.state, inner, outer, this.lengths[link]) < this.stiff) continue;
        if (isAnchor(this.network, outer) || this.clusterOf[outer] === ground) return [];
        group.add(this.clusterOf[outer]);
      }
      if (group.size > LARGE_NETWORK / 2) return [];
    }
    return [...group].flatMap((member) => this.clusters[member]).filter((node) => !isAnchor(this.network, node));
  }
}
