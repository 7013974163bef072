import { LinkMap } from "../../math/link-map.js";
import type { Random } from "../../math/random.js";
import { quantile } from "../../math/statistics.js";
import type { Work } from "../../math/work.js";
import { pointOf, STRIDE } from "../../models/range-network.js";
import { ontoKnowns } from "../frame.js";
import { problemOf } from "../problem.js";
import { scaledMap } from "../scaling.js";
import type { SurveyLink } from "../types.js";
import type { WalkNetwork } from "./network.js";

interface Bounds {
  readonly a: string;
  readonly b: string;
  readonly differences: number[];
  readonly sums: number[];
}

/**
 * Maps to start from. By the triangle inequality two nodes are at least the difference of their ranges apart, and at
 * most the sum. A walk between them makes the sum tight, and one around them the difference.
 */
export class FirstMaps {
  private readonly pairs = new LinkMap<Bounds>(Infinity, "undirected");

  constructor(private readonly network: WalkNetwork) {
    const { pairs } = this;
    const { epochs, fixedLinks, given } = network;
    const offset = given[given.length - 1];
    const add = (a: string, b: string, difference: number, sum: number): void => {
      const pair = pairs.get(a, b) ?? pairs.set(a, b, { a, b, differences: [], sums: [] });
      pair?.differences.push(difference);
      pair?.sums.push(sum - 2 * offset);
    };
    for (const { ranges } of epochs) {
      for (const [a, { d: one }] of ranges)
        for (const [b, { d: other }] of ranges) if (a < b) add(a, b, Math.abs(one - other), one + other);
    }
    for (const { a, b, d } of fixedLinks) {
      const measured = [d - offset];
      pairs.set(a, b, { a, b, differences: measured, sums: measured });
    }
  }

  /** `shareOf` picks a length for each pair: 0 is its lower bound, and 1 its upper. */
  *draw(random: Random, shareOf: () => number): Work<Float64Array> {
    const links = [...this.pairs.values()].map(({ a, b, differences, sums }): SurveyLink => {
      const [least, most] = [quantile(differences, 0.95), quantile(sums, 0.05)];
      return { a, b, d: least + shareOf() * (most - least) };
    });
    yield 5000 * links.length;
    const { network } = problemOf({ nodes: this.network.fixed, links });
    const map = ontoKnowns(network, yield* scaledMap(network, random));
    const state = this.network.given.slice();
    for (let node = 0; node < network.graph.size; node++) state.set(pointOf(map, node, 2), STRIDE * node);
    return state;
  }
}
