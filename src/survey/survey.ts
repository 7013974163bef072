import { indices } from "../math/graph.js";
import { centroid, type Point } from "../math/rigid-fit.js";
import { TooDenseError } from "../math/sparse/cholesky.js";
import { median, quantile } from "../math/statistics.js";
import { complete, type Work } from "../math/work.js";
import { linkDelay, pointOf, STRIDE, separation } from "../models/range-network.js";
import type { Vector3 } from "../types/geometry.js";
import type { DelaySpread } from "./delays.js";
import { layOver } from "./frame.js";
import {
  anchorsOf,
  freeNodesOf,
  isAnchor,
  type Network,
  type Subnetwork,
  subnetwork,
  unanchored,
  unknownAxes,
} from "./network.js";
import { Notes } from "./notes.js";
import { GROSS_OFFSET } from "./parameters.js";
import { type Piece, rigidPieces } from "./pieces.js";
import { type Problem, problemOf } from "./problem.js";
import { type SolvedPiece, solvePiece } from "./solve-piece.js";
import { type CheckedPiece, solveWithoutWrongAnchors } from "./suspects.js";
import { twoStep } from "./two-step/two-step.js";
import type { DistrustedLink, Survey, SurveyedNode, SurveyInput } from "./types.js";

/** Finds where nodes stand from the ranges between them. */
export function survey(input: SurveyInput): Survey {
  return complete(surveyInSlices(input));
}

/** The same, as work that the caller can interleave with other things. */
export function* surveyInSlices(input: SurveyInput): Work<Survey> {
  const problem = problemOf(input);
  yield 300 * input.links.length + 2000 * problem.nodes.length;
  const notes = new Notes(problem);
  const placed = new Map<number, SurveyedNode>();
  const distrusted: DistrustedLink[] = [];
  let sigma: number | undefined;
  try {
    for (const [index, piece] of (yield* piecesWorthSolving(problem.network)).entries()) {
      const whole = partOf(problem.network, piece);
      if (whole.graph.edgeCount === 0) continue;
      const checked = yield* solveWithoutWrongAnchors(whole, (part) => solvePart(problem, part, input));
      const { part, solved } = checked;
      if (!piece.grounded) shiftIntoView(problem, part, solved.state, [...placed.values()]);
      const nodes = yield* nodesOf(problem, part, solved, input);
      for (const [node, found] of nodes) if (!placed.has(node)) placed.set(node, { ...found, piece: index });
      for (const link of describeDistrusted(problem, checked)) distrusted.push(link);
      yield 300 * part.graph.edgeCount + 1000 * part.graph.size;
      notes.onPiece(part, solved, index, piece.grounded, input.method === "two-step" ? nodes : undefined);
      sigma ??= Math.sqrt(solved.noise.sigma ** 2 + median(part.sampling));
      yield 100 * part.graph.edgeCount + 1000 * part.graph.size;
    }
  } catch (error) {
    if (!(error instanceof TooDenseError)) throw error;
    notes.onTooDense();
  }
  addLoneAnchors(problem, placed);
  distrusted.sort((one, other) => Math.abs(other.excess) - Math.abs(one.excess));
  const nodes = indices(problem.nodes.length).flatMap((node) => placed.get(node) ?? []);
  return { nodes, distrusted, notes: notes.finish(placed, distrusted), sigma };
}

/** A piece that adds fewer than three nodes to those before it is only a flap on them. */
export function* piecesWorthSolving(network: Network): Work<Piece[]> {
  const taken = new Set<number>();
  return (yield* rigidPieces(network)).filter(({ nodes, grounded }) => {
    if (!grounded && nodes.filter((node) => !taken.has(node)).length < 3) return false;
    for (const node of nodes) taken.add(node);
    return true;
  });
}

export function partOf(network: Network, { nodes, grounded }: Piece): Subnetwork {
  const part = subnetwork(network, network.given, nodes);
  return grounded ? part : unanchored(part);
}

/** Solves a piece. `delays` fits antenna delays of that spread, in place of learning it. */
export function* solvePart(
  problem: Problem,
  part: Subnetwork,
  input: SurveyInput,
  delays?: DelaySpread,
): Work<SolvedPiece> {
  const previous = new Map<number, Point>();
  for (const node of freeNodesOf(part)) {
    const { previous: point } = problem.nodes[part.nodes[node]];
    if (point) previous.set(node, point);
  }
  const offset = grossOffset(part);
  const network = { ...part, measured: part.measured.map((range) => range - offset) };
  const { quick = false, area } = input;
  const solved = yield* solvePiece(network, { ...problem.beliefs, previous, quick, area, delays, leastOffset: offset });
  solved.state[solved.state.length - 1] += offset;
  for (const link of part.links.keys()) solved.predictions.ranges[link] += offset;
  return solved;
}

/**
 * Boards whose antenna delays are left at zero read about 154 m long. That shows against the anchors, or else as links
 * that are all nearly as long, which five nodes that all hear each other cannot have. A first guess of it, or 0.
 */
function grossOffset(part: Network): number {
  const { graph, measured, given } = part;
  const [shortest, longest] = [quantile(measured, 0.05), quantile(measured, 0.95)];
  if (shortest < GROSS_OFFSET) return 0;
  const known = indices(graph.edgeCount).filter(
    (link) => isAnchor(part, graph.a[link]) && isAnchor(part, graph.b[link]),
  );
  const excess = median(known.map((link) => measured[link] - separation(given, graph.a[link], graph.b[link])));
  if (known.length > 0) return excess > GROSS_OFFSET ? excess : 0;
  return graph.edgeCount > 2 * graph.size - 1 && longest < 1.4 * shortest ? shortest - (longest - shortest) / 3 : 0;
}

/** A free piece is moved onto the anchors in it, or else a link's length beside those before it, unless it has been placed before. */
function shiftIntoView(problem: Problem, part: Subnetwork, state: Float64Array, others: readonly SurveyedNode[]): void {
  const all = indices(part.graph.size);
  const anchors = all.filter((node) => problem.nodes[part.nodes[node]].position);
  const shift = [0, 0];
  if (anchors.length > 1) layOver(part, state, new Map(anchors.map((node) => [node, pointOf(part.given, node)])));
  if (anchors.length > 0) {
    const [from, to] = [state, part.given].map((source) => centroid(anchors.map((node) => pointOf(source, node, 2))));
    for (const axis of [0, 1]) shift[axis] = to[axis] - from[axis];
  } else if (others.length > 0 && all.filter((node) => problem.nodes[part.nodes[node]].previous).length < 2) {
    const left = Math.min(...all.map((node) => state[STRIDE * node]));
    const gap = median(part.measured) - state[state.length - 1];
    shift[0] = Math.max(...others.map(({ position }) => position[0])) + gap - left;
  }
  for (const node of all) for (const axis of [0, 1]) state[STRIDE * node + axis] += shift[axis];
}

function* nodesOf(
  problem: Problem,
  part: Subnetwork,
  solved: SolvedPiece,
  input: SurveyInput,
): Work<Map<number, SurveyedNode>> {
  const anchors = anchorsOf(part).length;
  const mirrorable = anchors === 2;
  // With too few anchors, the closed form is given in the frame and the mirror image of the best estimate.
  const closedForm =
    input.method === "two-step" && part.dimensions === 2
      ? yield* twoStep(part, input.twoStep, (node) => pointOf(solved.state, node, 2))
      : undefined;
  const nodes = new Map<number, SurveyedNode>();
  for (const [node, index] of part.nodes.entries()) {
    const { id, position } = problem.nodes[index];
    if (position) {
      nodes.set(index, anchorAt(id, position, 0));
      continue;
    }
    const [x, y, z] = pointOf(solved.state, node);
    const point = closedForm ? closedForm.get(node) : [x, y];
    if (!point) continue;
    // The closed form's own error shows as its distance from the best estimate.
    const [dx, dy] = [point[0] - x, point[1] - y];
    const [[xx, xy], [, yy], [, , zz]] = solved.nodeCovariances[node];
    const ambiguity = solved.ambiguities.get(node);
    nodes.set(index, {
      id,
      position: [point[0], point[1], z],
      covariance: [xx + dx * dx, xy + dx * dy, yy + dy * dy],
      ...(unknownAxes(part, node) === 3 && { heightVariance: zz }),
      frame: anchors >= 3 && solved.covariance.motions.length === 0 ? "site" : "relative",
      piece: 0,
      anchor: false,
      ambiguous: ambiguity !== undefined && !(mirrorable && ambiguity.cause === "mirror"),
      mirrorable,
    });
  }
  return nodes;
}

export function anchorAt(id: string, position: Readonly<Vector3>, piece: number): SurveyedNode {
  return {
    id,
    position: [...position],
    covariance: [0, 0, 0],
    frame: "site",
    piece,
    anchor: true,
    ambiguous: false,
    mirrorable: false,
  };
}

/** Anchors without links are on the map too. They are a piece apart if a free piece has taken the lead. */
function addLoneAnchors({ nodes, network }: Problem, placed: Map<number, SurveyedNode>): void {
  const pieces = new Set([...placed.values()].map(({ piece }) => piece));
  const piece = anchorsOf(network).length >= 3 || !pieces.has(0) ? 0 : pieces.size;
  for (const [node, { id, position }] of nodes.entries()) {
    if (position && (!placed.has(node) || piece === 0)) placed.set(node, anchorAt(id, position, piece));
  }
}

/** The excess is over the map that is reported, in which every anchor stands where it is said to. */
function describeDistrusted({ nodes }: Problem, { part, solved, distrusted }: CheckedPiece): DistrustedLink[] {
  const state = solved.state.slice();
  if (anchorsOf(part).length > 0) {
    for (const [node, index] of part.nodes.entries()) state.set(nodes[index].position ?? [], STRIDE * node);
  }
  return distrusted.map((link) => {
    const [a, b] = [part.graph.a[link], part.graph.b[link]];
    const excess = part.measured[link] - separation(state, a, b) - linkDelay(state, a, b);
    return { a: nodes[part.nodes[a]].id, b: nodes[part.nodes[b]].id, excess };
  });
}
