// Finds the minima of a walk's cost, with no first guess.
import { indices } from "../../math/graph.js";
import { Random } from "../../math/random.js";
import { type Point, rigidFit, transformed } from "../../math/rigid-fit.js";
import { minimiseSparse } from "../../math/sparse/minimise.js";
import { median } from "../../math/statistics.js";
import type { Work } from "../../math/work.js";
import { pointOf, RangeNetwork, STRIDE, separation } from "../../models/range-network.js";
import { priorOf, withDelays, withoutDelays } from "../delays.js";
import { MixtureLoss } from "../link-noise.js";
import { mirrorThrough } from "../mirror.js";
import { anchorsOf, isAnchor, place, unknownAxes } from "../network.js";
import { OneNode } from "../one-node.js";
import { ABOUT_AS_WELL, DELAY_SIGMA, HEIGHT_SIGMA, MAX_STARTS, TOLERANCE } from "../parameters.js";
import { searchNoise } from "../search.js";
import { FirstMaps } from "./first-maps.js";
import type { WalkNetwork } from "./network.js";

/** The loss is tightened in these steps, as multiples of its last width. */
const WIDTHS = [6, 2, 1];

interface Minimum {
  readonly state: Float64Array;
  readonly cost: number;
}

/** Best first. Their delays are one offset. */
export function* searchWalk(network: WalkNetwork): Work<Float64Array[]> {
  const { fixed, given } = network;
  const delays = { shared: given[given.length - 1] > 0 ? 2 * HEIGHT_SIGMA : 2 * DELAY_SIGMA, own: 0 };
  const model = yield* RangeNetwork.create(network.graph, withDelays(network, delays), network.waypoints);
  const prior = priorOf(network, model, delays);
  const found: Minimum[] = [];
  function* descend(state: Float64Array, widths: readonly number[]): Work {
    let cost = 0;
    for (const width of widths) {
      const noise = searchNoise(width * DELAY_SIGMA);
      // While the loss is wide, heights would only soak up the errors of the map.
      const isLevel = width > 2;
      if (width === widths[0] || width === 1) yield* placeWaypoints(network, state, noise.sigma, isLevel);
      const held = prior.map((value, i) => (isLevel && model.entryOf[i] % STRIDE === 2 ? DELAY_SIGMA ** -2 : value));
      const options = { tolerance: TOLERANCE / 10, prior: held, priorMean: isLevel ? state.slice() : given };
      cost = yield* minimiseSparse(model, state, new MixtureLoss(network, noise), options);
    }
    found.push({ state, cost });
    found.sort((one, other) => one.cost - other.cost);
  }

  const [firstMaps, random] = [new FirstMaps(network), new Random(1)];
  const sought = indices(fixed.length).filter((node) => !isAnchor(network, node));
  // Two with the lengths at their bounds, and the others drawn between. Each takes as long as two of a plain survey.
  const starts = sought.length > 0 ? MAX_STARTS / 2 : 2;
  for (let start = 0; start < starts; start++) {
    const state = yield* firstMaps.draw(random, () => (start < 2 ? 1 - start : random.next()));
    if (start > 0) liftTags(network, state, start / starts);
    yield* descend(state, WIDTHS);
  }
  const earlier = withEarlierPositions(network, found[0].state);
  if (earlier) yield* descend(earlier, WIDTHS);
  const anchors = anchorsOf(network);
  for (let before = Infinity; found[0].cost < before - ABOUT_AS_WELL; ) {
    before = found[0].cost;
    for (const node of sought) {
      const state = withMirrored(network, found[0].state, node);
      yield 1000 * network.graph.degree(node);
      if (state) yield* descend(state, WIDTHS.slice(1));
    }
    if (anchors.length < 3 || sought.length === 0) continue;
    const state = found[0].state.slice();
    const mirror = mirrorThrough(state, anchors, 2);
    for (const node of sought) place(network, state, node, mirror.imageOf(state, STRIDE * node));
    yield* descend(state, WIDTHS);
  }
  return found.map(({ state }) => state);
}

/** Puts each waypoint where its own ranges say. */
function* placeWaypoints(network: WalkNetwork, state: Float64Array, sigma: number, isLevel: boolean): Work {
  const { first } = network.waypoints;
  const unknown = network.unknown.map((value, entry) =>
    entry % STRIDE === 2 && (isLevel || network.dimensions === 2) ? 0 : value,
  );
  const corrected = { ...withoutDelays(network, state), unknown };
  const loss = new MixtureLoss(corrected, searchNoise(sigma));
  for (let node = first; node < network.graph.size; node++) {
    const one = new OneNode(corrected, state, loss, node);
    const spot = one.located();
    if (isLevel || spot.cost < one.here().cost) place(corrected, state, node, spot.point);
    yield one.work;
  }
}

/** Puts the tags of unknown height `share` of the way from the lowest node to the highest, unless those are level. */
function liftTags(network: WalkNetwork, state: Float64Array, share: number): void {
  const heights = indices(network.fixed.length).map((node) => state[STRIDE * node + 2]);
  const [low, high] = [Math.min(...heights), Math.max(...heights)];
  for (let node = heights.length; node < network.graph.size && high - low > HEIGHT_SIGMA; node++)
    if (unknownAxes(network, node) === 3) state[STRIDE * node + 2] = low + share * (high - low);
}

/** A start from an earlier survey. Nodes that it lacks are taken from `best`. */
function withEarlierPositions(network: WalkNetwork, best: Float64Array): Float64Array | undefined {
  const earlier = earlierPositions(network);
  if (earlier.size <= Math.max(anchorsOf(network).length, 2)) return undefined;
  const motion = rigidFit(
    [...earlier.keys()].map((node) => pointOf(best, node, 2)),
    [...earlier.values()].map((point) => point.slice(0, 2)),
  );
  const state = best.slice();
  for (const node of network.fixed.keys())
    state.set(earlier.get(node)?.slice(0, 2) ?? transformed(motion, pointOf(best, node, 2)), STRIDE * node);
  return state;
}

/** Of the anchors, and of the nodes that an earlier survey placed. */
export function earlierPositions({ fixed }: WalkNetwork): Map<number, Point> {
  return new Map(
    fixed.flatMap(({ position, previous }, node) => {
      const point = position ?? previous;
      return point ? [[node, point] as const] : [];
    }),
  );
}

/** The map with a node on the other side of the points that heard it, unless most of its ranges rule that out. */
function withMirrored(network: WalkNetwork, best: Float64Array, node: number): Float64Array | undefined {
  const { graph, measured, dimensions } = network;
  const mirror = mirrorThrough(best, [...graph.neighbours(node)], Math.min(dimensions, unknownAxes(network, node)));
  const state = best.slice();
  place(network, state, node, mirror.imageOf(best, STRIDE * node));
  const [here, there] = [best, state].map((source) =>
    median(
      Array.from(graph.edges(node), (link) =>
        Math.abs(separation(source, graph.a[link], graph.b[link]) + source[source.length - 1] - measured[link]),
      ),
    ),
  );
  return there < here + 4 * DELAY_SIGMA ? state : undefined;
}
