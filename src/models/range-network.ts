import type { Graph } from "../math/graph.js";
import type { SparseModel } from "../math/sparse/minimise.js";
import { SparseNormalEquations } from "../math/sparse/normal-equations.js";
import type { Work } from "../math/work.js";
import type { Vector3 } from "../types/geometry.js";
import { addLeg } from "./measurement.js";

/**
 * The state of a network is one flat array: x, y, z and antenna delay of each node, and at the end one offset that
 * all links share. All are in metres.
 */
export const STRIDE = 4;
export const DELAY = 3;

export function stateLength(nodes: number): number {
  return STRIDE * nodes + 1;
}

export function pointOf(state: Float64Array, node: number, dimensions = 3): number[] {
  const at = STRIDE * node;
  return dimensions === 2 ? [state[at], state[at + 1]] : [state[at], state[at + 1], state[at + 2]];
}

export function separation(state: Float64Array, a: number, b: number): number {
  const dx = state[STRIDE * a] - state[STRIDE * b];
  const dy = state[STRIDE * a + 1] - state[STRIDE * b + 1];
  const dz = state[STRIDE * a + 2] - state[STRIDE * b + 2];
  return Math.sqrt(dx * dx + dy * dy + dz * dz);
}

/** The distance that each link spans. */
export function lengthsOf({ a, b }: Graph, state: Float64Array): Float64Array {
  const lengths = new Float64Array(a.length);
  for (let link = 0; link < a.length; link++) lengths[link] = separation(state, a[link], b[link]);
  return lengths;
}

/** What a link reads beyond the distance. */
export function linkDelay(state: Float64Array, a: number, b: number): number {
  return state[STRIDE * a + DELAY] + state[STRIDE * b + DELAY] + state[state.length - 1];
}

/** The nodes from `first` on are waypoints: places that tags have passed. They have links only to the nodes before them. */
export interface Waypoints {
  readonly first: number;
  /** Entries of the state that equal an earlier one, as a tag has one delay throughout, and often one height. */
  readonly ties: ReadonlyMap<number, number>;
}

/** range = distance + both antenna delays + the shared offset, for every link, with its sparse Jacobian. */
export class RangeNetwork implements SparseModel {
  private readonly derivatives = new Float64Array(2 * STRIDE + 1).fill(1);

  private constructor(
    readonly graph: Graph,
    /** For each entry of the state, its index among the unknowns; −1 if it is known. */
    readonly columnOf: Int32Array,
    /** For each unknown, its index in the state. */
    readonly entryOf: Int32Array,
    readonly equations: SparseNormalEquations,
    /** For each coefficient of the Jacobian, which of `derivatives` it is. */
    private readonly sources: Uint8Array,
    readonly waypoints?: Waypoints,
  ) {}

  /** `unknown` marks the entries of the state that are to be estimated. */
  static *create(graph: Graph, unknown: Uint8Array, waypoints?: Waypoints): Work<RangeNetwork> {
    const entries: number[] = [];
    const columnOf = new Int32Array(unknown.length);
    const hubs = new Set<number>();
    for (let entry = 0; entry < unknown.length; entry++) {
      const owner = waypoints?.ties.get(entry);
      columnOf[entry] = owner === undefined ? (unknown[entry] ? entries.push(entry) - 1 : -1) : columnOf[owner];
      if (waypoints && (owner !== undefined || entry < STRIDE * waypoints.first)) hubs.add(columnOf[entry]);
    }
    hubs.add(columnOf[unknown.length - 1]);
    const { rowStart, columns, sources } = jacobianPattern(graph, columnOf);
    yield 60 * graph.edgeCount + 20_000;
    const equations = yield* SparseNormalEquations.create(entries.length, rowStart, columns, hubs);
    return new RangeNetwork(graph, columnOf, Int32Array.from(entries), equations, sources, waypoints);
  }

  /** Sets the Jacobian at `state`, and returns the range that each link should read. Brings tied entries up to date. */
  linearise(state: Float64Array, ranges = new Float64Array(this.graph.edgeCount)): Float64Array {
    const { derivatives, sources } = this;
    const { a, b } = this.graph;
    const { rowStart, coefficients } = this.equations;
    for (const [entry, owner] of this.waypoints?.ties ?? []) state[entry] = state[owner];
    const [from, to, direction] = [0, 1, 2].map((): Vector3 => [0.5, 0, 0]);
    for (let link = 0; link < a.length; link++) {
      for (let axis = 0; axis < 3; axis++) {
        from[axis] = state[STRIDE * a[link] + axis];
        to[axis] = state[STRIDE * b[link] + axis];
        direction[axis] = 0;
      }
      const distance = addLeg(from, to, 1, direction);
      for (let axis = 0; axis < 3; axis++) {
        derivatives[axis] = direction[axis];
        derivatives[STRIDE + axis] = -direction[axis];
      }
      for (let i = rowStart[link]; i < rowStart[link + 1]; i++) coefficients[i] = derivatives[sources[i]];
      ranges[link] = distance + linkDelay(state, a[link], b[link]);
    }
    return ranges;
  }
}

function jacobianPattern(
  graph: Graph,
  columnOf: Int32Array,
): { rowStart: Int32Array; columns: Int32Array; sources: Uint8Array } {
  const rowStart = new Int32Array(graph.edgeCount + 1);
  const columns = new Int32Array((2 * STRIDE + 1) * graph.edgeCount);
  const sources = new Uint8Array(columns.length);
  const { a, b, size } = graph;
  let count = 0;
  for (let link = 0; link < a.length; link++) {
    for (let source = 0; source <= 2 * STRIDE; source++) {
      const node = source < STRIDE ? a[link] : source < 2 * STRIDE ? b[link] : size;
      const column = columnOf[STRIDE * node + (source % STRIDE)];
      if (column < 0) continue;
      columns[count] = column;
      sources[count++] = source;
    }
    rowStart[link + 1] = count;
  }
  return { rowStart, columns: columns.slice(0, count), sources };
}
