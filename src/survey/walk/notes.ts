import { largestVariance } from "../../math/covariance2.js";
import { scatterOf } from "../../math/mirror.js";
import type { Point } from "../../math/rigid-fit.js";
import { listOf } from "../../types/text.js";
import { LARGE_NETWORK } from "../parameters.js";
import type { SurveyNote } from "../types.js";

/** Why the walk does not settle a node. */
export type Doubt = "unheard" | "loose" | "mirror" | "height" | "misfit";

/** The length and the width of a walk, as those of a rectangle with the same spread. */
function extentOf(trail: readonly Point[]): [length: number, width: number] {
  const [[xx, xy], [, yy]] = scatterOf(trail).scatter;
  const along = largestVariance([xx, xy, yy]);
  const side = (squares: number): number => Math.sqrt((12 * Math.max(squares, 0)) / trail.length);
  return [side(along), side(xx + yy - along)];
}

/** Says where to walk. */
export function walkNotes(doubts: ReadonlyMap<string, Doubt>, trail: readonly Point[]): SurveyNote[] {
  const [length, width] = extentOf(trail);
  const covers = `the walk covers about ${length.toFixed(1)} by ${width.toFixed(1)} m`;
  const isStraight = width < Math.min(length / 5, 1);
  const wording = (doubt: Doubt, names: string): [code: string, message: string] => {
    if (doubt === "unheard")
      return [
        "walk-out-of-reach",
        `no tag heard ${names} together with two nodes of the map: walk from the others to there, without a break (a walk maps at most ${LARGE_NETWORK} nodes)`,
      ];
    if (doubt === "misfit")
      return [
        "walk-misfit",
        `the ranges of the walk fit no map well, so ${names} may be far off: check the given positions and heights, that no fixed node moved, and that the antenna delays of the boards are alike`,
      ];
    if (doubt === "height")
      return [
        "walk-too-level",
        `${names} could be above or below the walk: give heights in the site file, or raise and lower the tag as you walk`,
      ];
    if (isStraight)
      return [
        "walk-too-straight",
        `${covers}, too straight to place ${names}: walk across that line too, in loops from wall to wall`,
      ];
    return doubt === "mirror"
      ? [
          "walk-too-straight",
          `another place fits ${names} about as well: walk a wide loop close to each, where three other nodes are heard too`,
        ]
      : ["walk-too-short", `${covers}, too little to place ${names}: walk on, up to each and then along the walls`];
  };
  const notes = new Map<string, SurveyNote>();
  const kindOf = (doubt: Doubt): Doubt => (isStraight && doubt === "loose" ? "mirror" : doubt);
  for (const doubt of new Set([...doubts.values()].map(kindOf))) {
    const nodes = [...doubts].filter(([, other]) => kindOf(other) === doubt).map(([id]) => id);
    const [code, message] = wording(doubt, listOf(nodes));
    notes.set(doubt, { level: "warning", code, message, nodes });
  }
  return [...notes.values()];
}

/** What the anchors leave open. */
export function frameNotes(anchors: readonly string[]): SurveyNote[] {
  if (anchors.length > 2) return [];
  const remedy = "give the positions of three nodes far apart";
  return anchors.length === 2
    ? [
        {
          level: "warning",
          code: "two-anchors",
          nodes: [...anchors],
          message: `the map could be mirrored in the line through ${listOf(anchors)}: ${remedy}`,
        },
      ]
    : [
        {
          level: "info",
          code: "relative-frame",
          nodes: [],
          message: `the walk gives the map's shape only: to tie it to the site, ${remedy}`,
        },
      ];
}

export function unusableNote(isTooLarge: boolean): SurveyNote {
  const reason = isTooLarge
    ? `it joins more than ${LARGE_NETWORK} fixed nodes`
    : "no tag heard three fixed nodes at a time";
  return { level: "info", code: "walk-unused", nodes: [], message: `the walk could not be used: ${reason}` };
}
