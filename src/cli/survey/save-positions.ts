import { median, round } from "../../math/statistics.js";
import type { SiteChange } from "../../site/edit.js";
import { worstSigma } from "../../survey/live/node-event.js";
import { GROSS_ERROR } from "../../survey/parameters.js";
import type { Survey, SurveyedNode } from "../../survey/types.js";
import { distance } from "../../types/geometry.js";
import { MOST_SURVEY_ERROR } from "../../types/site/nodes.js";
import type { Gathered } from "./gather.js";

export interface PositionChanges {
  changes: SiteChange[];
  /** The nodes that get a position. */
  saved: string[];
  /** Those that are marked as fixed with none, so that the daemon keeps looking. */
  unsure: string[];
}

/** Only a sure position in the main frame is saved. One from an earlier survey stays as long as its frame does. */
export function positionChanges({ site, input, unsteady }: Gathered, result: Survey): PositionChanges {
  const found = new Map(result.nodes.map((node) => [node.id, node]));
  const { nodes = [] } = input;
  const shifts = nodes.flatMap(({ id, previous }) => {
    const node = found.get(id);
    return previous && isSure(node) ? [distance(previous, node.position)] : [];
  });
  const isNewFrame = median(shifts) > GROSS_ERROR;
  const outcome: PositionChanges = { changes: [], saved: [], unsure: [] };
  for (const { id, position, previous } of nodes) {
    const node = found.get(id);
    const moves = unsteady.has(id) || (Object.hasOwn(site.nodes, id) && site.nodes[id].fixed === false);
    if (position || (moves && !previous) || (previous && !isNewFrame && !isSure(node))) continue;
    const values = isSure(node)
      ? {
          position: node.position.map((value) => round(value, 3)),
          surveyError: Math.min(round(worstSigma(node), 3), MOST_SURVEY_ERROR),
          fixed: undefined,
        }
      : { fixed: true, position: undefined, surveyError: undefined };
    for (const [key, value] of Object.entries(values)) outcome.changes.push({ path: ["nodes", id, key], value });
    (isSure(node) ? outcome.saved : outcome.unsure).push(id);
  }
  return outcome;
}

function isSure(node: SurveyedNode | undefined): node is SurveyedNode {
  return node !== undefined && node.piece === 0 && !node.ambiguous && !node.mirrorable;
}
