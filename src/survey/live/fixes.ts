import { mean } from "../../math/statistics.js";
import { distance } from "../../types/geometry.js";
import type { NodeFix } from "../../types/stage.js";
import { NEGLIGIBLE } from "../parameters.js";
import type { SurveyedNode } from "../types.js";
import { anchorPosition, type FixedNode, type Roster } from "./roster.js";

/** What the rest of the pipeline is told about the fixed nodes. */
export class Fixes {
  /** For tracking: the nodes in the site's frame and in one relative frame. */
  readonly forTracking = new Map<string, NodeFix>();
  /** Grows whenever `forTracking` changes. */
  revision = 0;
  /** For events: the nodes of every piece. */
  readonly shown = new Map<string, SurveyedNode>();
  /** The nodes in `shown` that have changed since their last event. */
  readonly unsent = new Set<string>();
  /** The piece whose relative frame is used for tracking. */
  private relativePiece: number | undefined;

  /** Must follow a change of frames, and come before the `update` of each node. */
  chooseFrame({ nodes }: Roster): void {
    const pieces = [...nodes.values()].flatMap(({ found }) => (found?.frame === "relative" ? [found.piece] : []));
    this.relativePiece = pieces.length > 0 ? Math.min(...pieces) : undefined;
  }

  update(node: FixedNode): void {
    const [before, now] = [this.shown.get(node.id), shownOf(node)];
    if (!now) {
      this.remove(node.id);
      return;
    }
    // One or two anchors are part of the relative map that is laid on them.
    const frame = node.found && node.found.piece === this.relativePiece ? "relative" : now.frame;
    const isTracked = frame === "site" || node.found?.piece === this.relativePiece;
    if (before && isAlike(before, now) && this.forTracking.get(node.id)?.frame === (isTracked ? frame : undefined))
      return;
    this.shown.set(node.id, now);
    this.unsent.add(node.id);
    const { position, covariance, ambiguous } = now;
    if (isTracked) this.forTracking.set(node.id, { position, covariance, frame, ambiguous });
    else this.forTracking.delete(node.id);
    this.revision++;
  }

  remove(id: string): void {
    this.shown.delete(id);
    this.unsent.delete(id);
    if (this.forTracking.delete(id)) this.revision++;
  }
}

/** The mean variance of the anchors, which a survey takes as exact and so leaves out of the other nodes. */
export function anchorVariance({ nodes }: Roster): number {
  const variances = [...nodes.values()].filter(anchorPosition).map((node) => sigmaOf(node) ** 2);
  return variances.length > 0 ? mean(variances) : 0;
}

function sigmaOf(anchor: FixedNode): number {
  return Math.hypot(anchor.surveyError ?? 0, anchor.moved?.sigma ?? 0);
}

function shownOf(node: FixedNode): SurveyedNode | undefined {
  const position = anchorPosition(node);
  if (!position) return node.found;
  const variance = sigmaOf(node) ** 2;
  const flags = { frame: "site", piece: 0, anchor: !node.moved, ambiguous: false, mirrorable: false } as const;
  return { id: node.id, position: [...position], covariance: [variance, 0, variance], ...flags };
}

export function spreadOf({ covariance }: SurveyedNode): number {
  return Math.sqrt(covariance[0] + covariance[2]);
}

function isAlike(one: SurveyedNode, other: SurveyedNode): boolean {
  return (
    (["frame", "piece", "anchor", "ambiguous", "mirrorable"] as const).every((key) => one[key] === other[key]) &&
    distance(one.position, other.position) <= (NEGLIGIBLE * spreadOf(one)) / 2 &&
    Math.abs(spreadOf(one) - spreadOf(other)) <= (NEGLIGIBLE * spreadOf(one)) / 2
  );
}
