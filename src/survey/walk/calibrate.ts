import { complete } from "../../math/work.js";
import { DELAY, STRIDE } from "../../models/range-network.js";
import { DEFAULT_NOISE } from "../../types/site.js";
import { listOf } from "../../types/text.js";
import { type Calibration, type CalibrationInput, delayOf } from "../calibrate.js";
import { FREE_DELAY } from "../parameters.js";
import { inIdOrder } from "../problem.js";
import type { SurveyNote } from "../types.js";
import { epochsOf } from "./epochs.js";
import { fitWalk } from "./fit.js";
import { type WalkInput, walkNetwork } from "./network.js";
import { searchWalk } from "./search.js";

export type WalkCalibrationInput = WalkInput & Pick<CalibrationInput, "calibrated" | "same">;

/** Estimates antenna delays from a walk. Undefined if no tag heard three nodes at once. */
export function calibrateByWalking(input: WalkCalibrationInput): Calibration | undefined {
  const network = walkNetwork(input, complete(epochsOf(input.walk)));
  if (!network) return undefined;
  const { fixed, tags } = network;
  const nodeOf = new Map([...fixed.map(({ id }, node) => [id, node] as const), ...tags]);
  const ids = [...nodeOf.keys()];
  const held = new Set(input.calibrated?.filter((id) => ids.includes(id)));
  const notes: SurveyNote[] = [];
  // Every range joins a tag to a fixed node, so delay can pass from all of one kind to all of the other unnoticed.
  if (held.size === 0 && !input.same && network.fixedLinks.length === 0) {
    const [{ id: reference }] = inIdOrder([...tags.keys()].map((id) => ({ id })));
    held.add(reference);
    const message = `a walk cannot tell the delay of ${reference} from one that all fixed nodes share, so it is left as it is and the others take it up. That is right for every range between a tag and a fixed node. To part them, name a calibrated board with --keep, or let two fixed nodes range to each other`;
    notes.push({ level: "info", code: "delay-reference", nodes: [reference], message });
  }
  const minima = complete(searchWalk(network));
  const given = network.given.slice();
  given[given.length - 1] = minima[0][given.length - 1];
  // The offset that the search found belongs to the kind of board that has no calibrated one.
  const takers = [...held].some((id) => tags.has(id)) ? [...fixed.keys()] : [...tags.values()];
  const heldNodes = new Set([...held].map((id) => nodeOf.get(id) as number));
  for (const state of held.size > 0 ? [given, ...minima] : []) {
    for (const node of takers) if (!heldNodes.has(node)) state[STRIDE * node + DELAY] = state[state.length - 1];
    state[state.length - 1] = 0;
  }
  const spread = { shared: held.size > 0 ? 1e-4 : FREE_DELAY, own: input.same ? 0 : FREE_DELAY, held: heldNodes };
  const walk = complete(fitWalk({ ...network, given }, minima, { delays: spread }));
  // A delay that errs more than a range does is not worth saving.
  const found = [...nodeOf]
    .map(([id, node]) => delayOf(walk, node, id))
    .filter(({ id, sigma }) => !held.has(id) && sigma <= DEFAULT_NOISE.range);
  const sought = new Set([...ids, ...(input.nodes ?? []).map(({ id }) => id)]);
  const left = [...sought].filter(
    (id) => !held.has(id) && !input.calibrated?.includes(id) && !found.some((delay) => delay.id === id),
  );
  const warn = (nodes: string[], reason: string): void => {
    const message = `the delay of ${listOf(nodes)} is not determined: ${reason}`;
    if (nodes.length > 0) notes.push({ level: "warning", code: "delay-undetermined", nodes, message });
  };
  const isMeasured = fixed.every(({ position }) => position);
  warn(
    left.filter((id) => !nodeOf.has(id)),
    "the walk did not come within its reach",
  );
  warn(
    left.filter((id) => nodeOf.has(id)),
    isMeasured
      ? "another path fits another delay as well. Walk among the anchors, and up to each of them"
      : "a node farther away with a shorter delay fits as well. Walk round it, or give its measured position",
  );
  return { delays: inIdOrder(found), notes };
}
