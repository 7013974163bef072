import { indices } from "../../math/graph.js";
import { Random } from "../../math/random.js";
import { addScaled, dot } from "../../math/sparse/dense-kernels.js";
import { clamp, sum } from "../../math/statistics.js";
import { STRIDE, separation } from "../../models/range-network.js";
import { covarianceOf, type LayoutCovariance, meanSquaredError, type NetworkLayout } from "./bounds.js";

export interface NextMeasurementOptions {
  /** How many of each kind to give; 3 if absent. */
  count?: number;
  /** The longest link that could be added, m. */
  reach?: number;
}

/** Best first. `gain` is how much the total of `networkBound` would fall, m². */
export interface NextMeasurements {
  /** The total now, m². */
  total: number;
  /** Pairs that have no link yet. */
  links: { a: number; b: number; gain: number }[];
  /** Nodes whose position to measure. Empty while too few anchors hold the network: any one would change the frame. */
  anchors: { node: number; gain: number }[];
}

/**
 * Random probes, which estimate every candidate's gain to about a fifth, and the candidates of each kind whose gain is
 * then worked out exactly. Each costs a solution of the network, so one of hundreds of nodes gets a quarter of them.
 */
const PROBES = 48;

/** A measurement as a sparse row of the Jacobian. */
type Row = [column: number, coefficient: number][];

/**
 * Which one link, or which one measured anchor, would lower the bound most (left open in thesis 2.4).
 * By Sherman and Morrison, a measurement g with variance σ² lowers the trace of Σ by |Σg|² / (σ² + gᵀΣg).
 */
export function bestNextMeasurements(layout: NetworkLayout, options: NextMeasurementOptions = {}): NextMeasurements {
  const { count = 3, reach = Infinity } = options;
  const solved = covarianceOf(layout);
  const { covariance, state, weights } = solved;
  const { graph, columnOf } = covariance.model;
  const errors = indices(graph.size).map((node) => meanSquaredError(covariance, weights, node));
  const free = indices(graph.size).filter((node) => columnOf[STRIDE * node] >= 0);
  const probes = Math.round(clamp((PROBES * 100) / graph.size, PROBES / 4, PROBES));
  const sketch = sketchOf(solved, probes);
  const axes = indices(layout.positions[0].length);
  const linkRows = ([a, b]: number[]): Row[] => {
    const distance = separation(state, a, b) || 1;
    const row = axes.flatMap((axis): Row => {
      const slope = (state[STRIDE * a + axis] - state[STRIDE * b + axis]) / distance;
      return [
        [columnOf[STRIDE * a + axis], slope],
        [columnOf[STRIDE * b + axis], -slope],
      ];
    });
    return [row.filter(([column]) => column >= 0)];
  };
  const anchorRows = (node: number): Row[] => axes.map((axis) => [[columnOf[STRIDE * node + axis], 1]]);
  const best = <Item>(items: Item[], rowsOf: (item: Item) => Row[], variance: number): [Item, number][] => {
    const shortlist = largest(items, (item) => sum(rowsOf(item).map((row) => sketch(row, variance))), probes + count);
    return largest(
      shortlist.map(([item]) => item),
      (item) => exactGain(solved, rowsOf(item), variance),
      count,
    );
  };

  // A good link has an end that is poorly placed.
  const ends = largest(free, (node) => covariance.traceOf(node), 2 * probes).map(([node]) => node);
  const tried = new Set<number>();
  const pairs = ends.flatMap((a) => {
    const linked = new Set(graph.neighbours(a));
    tried.add(a);
    const others = indices(graph.size).filter((b) => !tried.has(b) && !linked.has(b));
    return others.filter((b) => separation(state, a, b) <= reach).map((b) => [Math.min(a, b), Math.max(a, b)]);
  });
  return {
    total: sum(errors),
    links: best(pairs, linkRows, layout.sigma ** 2).map(([[a, b], gain]) => ({ a, b, gain })),
    anchors: covariance.motions.length > 0 ? [] : best(free, anchorRows, 0).map(([node, gain]) => ({ node, gain })),
  };
}

function largest<Item>(items: readonly Item[], score: (item: Item) => number, count: number): [Item, number][] {
  const scored = items.map((item): [Item, number] => [item, score(item)]);
  return scored.sort((one, other) => other[1] - one[1]).slice(0, count);
}

function rowTimes(row: Row, vector: Float64Array): number {
  let product = 0;
  for (let i = 0; i < row.length; i++) product += row[i][1] * vector[row[i][0]];
  return product;
}

/** Estimates the gain of any row from random vectors with covariance Σ² and Σ. */
function sketchOf({ covariance, weights }: LayoutCovariance, count: number): (row: Row, variance: number) => number {
  const { equations } = covariance.model;
  const random = new Random(1);
  const roots = weights.map(Math.sqrt);
  const probes = indices(count).map(() => ({
    squared: covariance.times(new Float64Array(equations.unknowns).map(() => random.normal())),
    plain: covariance.times(equations.transposeTimes(roots.map((root) => (random.next() < 0.5 ? root : -root)))),
  }));
  return (row, variance) => {
    let lowered = 0;
    let spread = count * variance;
    for (const { squared, plain } of probes) {
      lowered += rowTimes(row, squared) ** 2;
      spread += rowTimes(row, plain) ** 2;
    }
    return lowered / (spread || 1);
  };
}

/** Takes the rows one after another, each against the covariance that the earlier ones leave. */
function exactGain({ covariance }: LayoutCovariance, rows: Row[], variance: number): number {
  const taken: Float64Array[] = [];
  for (const row of rows) {
    const vector = new Float64Array(covariance.model.entryOf.length);
    for (const [column, coefficient] of row) vector[column] = coefficient;
    const response = covariance.times(vector);
    for (const earlier of taken) addScaled(response, -rowTimes(row, earlier), earlier);
    const spread = Math.sqrt(variance + rowTimes(row, response));
    taken.push(response.map((value) => (spread > 0 ? value / spread : 0)));
  }
  return sum(taken.map((response) => dot(response, response)));
}
