// The plain method that the survey is held against: least squares, then a loss that is Cauchy's for links that read
// long and square for the others, tightened in steps.
import { Graph } from "../../src/math/graph.js";
import type { Loss } from "../../src/math/loss.js";
import type { Point } from "../../src/math/rigid-fit.js";
import { minimiseSparse } from "../../src/math/sparse/minimise.js";
import { complete } from "../../src/math/work.js";
import { pointOf, RangeNetwork, STRIDE, stateLength } from "../../src/models/range-network.js";
import type { SurveyScene } from "../../src/sim/scenarios/networks.js";

/** m. */
const SCALES = [100, 2, 1, 0.5, 0.25, 0.12];

/** For a flat scene without anchors. It starts from the truth, so it is spared the search. */
export function oneSidedSurvey({ layout: { positions, links }, input }: SurveyScene): Point[] {
  const ends = (end: number): Int32Array => Int32Array.from(links, (link) => link[end]);
  const state = new Float64Array(stateLength(positions.length));
  const unknown = new Uint8Array(state.length);
  for (const [node, position] of positions.entries()) {
    state.set(position, STRIDE * node);
    unknown.fill(1, STRIDE * node, STRIDE * node + 2);
  }
  const model = complete(RangeNetwork.create(new Graph(positions.length, ends(0), ends(1)), unknown));
  for (const scale of SCALES) {
    const loss = {
      slope: 0,
      weight: 0,
      cost(link: number, range: number): number {
        const error = input.links[link].d - range;
        const square = Math.max(error / scale, 0) ** 2;
        loss.weight = 1 / (1 + square);
        loss.slope = -loss.weight * error;
        return (error > 0 ? scale ** 2 * Math.log1p(square) : error ** 2) / 2;
      },
    } satisfies Loss;
    complete(minimiseSparse(model, state, loss, { tolerance: 1e-8 }));
  }
  return positions.map((_, node) => pointOf(state, node, 2));
}
