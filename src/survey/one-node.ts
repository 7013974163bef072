import { intersections } from "../math/intersections.js";
import { type DenseFit, type DenseModel, evaluate, minimise } from "../math/least-squares.js";
import { type Loss, RowsLoss } from "../math/loss.js";
import { Mirror } from "../math/mirror.js";
import type { Random } from "../math/random.js";
import { centroid, squaredDistance } from "../math/rigid-fit.js";
import { ROW_COST } from "../math/sparse/minimise.js";
import { median } from "../math/statistics.js";
import { PointModel } from "../models/point-model.js";
import { RANGE } from "../models/range.js";
import { pointOf, STRIDE } from "../models/range-network.js";
import type { Vector3 } from "../types/geometry.js";
import type { MixtureLoss } from "./link-noise.js";
import { mirrorThrough } from "./mirror.js";
import { type Network, unknownAxes } from "./network.js";
import { INNER_ROUNDS, NEGLIGIBLE, SAMPLE_SIZE } from "./parameters.js";

export interface Spot {
  readonly point: number[];
  readonly cost: number;
}

/** Finds where one node could be while its neighbours stay put. */
export class OneNode {
  /** Operations done so far. */
  work = 0;
  private readonly axes: number;
  private readonly model: DenseModel;
  private readonly linkLoss: Loss;

  constructor(
    private readonly network: Network,
    private readonly state: Float64Array,
    private readonly loss: MixtureLoss,
    private readonly node: number,
    private readonly links: readonly number[] = Array.from(network.graph.edges(node)),
  ) {
    this.axes = unknownAxes(network, node);
    const neighbours = links.map((link) => [pointOf(state, network.graph.otherEnd(link, node)) as Vector3]);
    this.model = new PointModel(
      neighbours.map((nodes) => ({ model: RANGE, nodes })),
      this.axes === 2 ? state[STRIDE * node + 2] : undefined,
    );
    this.linkLoss = new RowsLoss(loss, links);
  }

  here(): Spot {
    return this.judge(pointOf(this.state, this.node));
  }

  /** Its image in the line or plane of its neighbours. */
  mirrored(): Spot {
    const neighbours = this.links.map((link) => this.network.graph.otherEnd(link, this.node));
    return this.judge(mirrorThrough(this.state, neighbours, this.axes).imageOf(this.state, STRIDE * this.node));
  }

  /** The better of the minima on either side of its neighbours. Quicker than `spots`, and less robust. */
  located(): Spot {
    const { network, state, node, links } = this;
    const neighbours = links.map((link) => pointOf(state, network.graph.otherEnd(link, node)));
    const [[x, y], { normal }] = [centroid(neighbours), Mirror.through(neighbours, 2)];
    const reach = median(links.map((link) => network.measured[link])) / 2;
    const [one, other] = [reach, -reach].map((side) => {
      const point = [x + side * normal[0], y + side * normal[1], state[STRIDE * node + 2]];
      return this.settle(this.settle({ point, cost: Infinity }));
    });
    return other.cost < one.cost ? other : one;
  }

  /** The minima of the cost near the crossings of its ranges, best first. */
  spots(random: Random): Spot[] {
    const apart = 2 * this.loss.noise.sigma;
    const crossings = this.crossings(random).map((point) => this.judge(point));
    // A true spot and a false one, each with its mirror images.
    const best = distinct(crossings, 2 * apart).slice(0, 2 * this.axes);
    return distinct(
      best.map((spot) => this.settle(spot)),
      apart,
    );
  }

  settle(start: Spot): Spot {
    this.work += ROW_COST * this.links.length * INNER_ROUNDS;
    const options = { maxSteps: INNER_ROUNDS, tolerance: NEGLIGIBLE ** 2 / 2 };
    return this.spotOf(minimise(this.model, this.linkLoss, start.point.slice(0, this.axes), options));
  }

  private crossings(random: Random): number[][] {
    const { network, state, node, links, axes } = this;
    const height = state[STRIDE * node + 2];
    const spheres = links.map((link) => {
      const centre = pointOf(state, network.graph.otherEnd(link, node));
      const rise = axes === 2 ? centre[2] - height : 0;
      return { centre: centre.slice(0, axes), radius: Math.sqrt(Math.max(network.measured[link] ** 2 - rise ** 2, 0)) };
    });
    const points = subsets(spheres, axes, SAMPLE_SIZE, random).flatMap((set) =>
      intersections(
        set.map(({ centre }) => centre),
        set.map(({ radius }) => radius),
      ),
    );
    this.work += 1000 * points.length;
    if (points.length === 0) {
      const direction = spheres[0].centre.map(() => random.normal());
      const scale = spheres[0].radius / Math.hypot(...direction);
      points.push(spheres[0].centre.map((value, axis) => value + scale * direction[axis]));
    }
    return points;
  }

  private judge(point: readonly number[]): Spot {
    this.work += ROW_COST * this.links.length;
    return this.spotOf(evaluate(this.model, this.linkLoss, point.slice(0, this.axes)));
  }

  private spotOf({ x, cost }: DenseFit): Spot {
    return { point: [x[0], x[1], x[2] ?? this.state[STRIDE * this.node + 2]], cost };
  }
}

/** Best first, without those that lie close to a better one. */
function distinct(spots: Spot[], apart: number): Spot[] {
  const kept: Spot[] = [];
  for (const spot of spots.sort((one, other) => one.cost - other.cost)) {
    if (kept.every(({ point }) => squaredDistance(point, spot.point) > apart * apart)) kept.push(spot);
  }
  return kept;
}

/** Every set of `size` items if there are at most `most` such sets, and otherwise that many at random. */
export function subsets<Item>(items: readonly Item[], size: number, most: number, random: Random): Item[][] {
  let count = 1;
  for (let i = 0; i < size; i++) count *= (items.length - i) / (i + 1);
  if (count <= most) return allSubsets(items, size);
  return Array.from({ length: most }, () => {
    const chosen = new Set<Item>();
    while (chosen.size < size) chosen.add(items[random.integer(items.length)]);
    return [...chosen];
  });
}

function allSubsets<Item>(items: readonly Item[], size: number): Item[][] {
  if (size === 0) return [[]];
  return items.flatMap((item, i) => allSubsets(items.slice(i + 1), size - 1).map((rest) => [item, ...rest]));
}
