import { bestNextMeasurements } from "../bounds/nodes/next-measurement.js";
import { indices } from "../math/graph.js";
import { SAME_PLACE, WORTHWHILE } from "./parameters.js";
import type { Survey, SurveyInput, SurveyNote } from "./types.js";

/** The one link, and the one measured position, that would improve the main piece of a survey most. */
export function adviceOn(result: Survey, { links, dimensions = 2 }: SurveyInput): SurveyNote[] {
  const main = result.nodes.filter(({ piece }) => piece === 0);
  const indexOf = new Map(main.map(({ id }, index) => [id, index]));
  const doubted = new Set(result.distrusted.map(({ a, b }) => `${indexOf.get(a)} ${indexOf.get(b)}`));
  const { sigma } = result;
  if (sigma === undefined || main.every(({ anchor }) => anchor)) return [];
  let longest = 0;
  const pairs = links.flatMap((link) => {
    const [a, b] = [indexOf.get(link.a), indexOf.get(link.b)];
    if (a === undefined || b === undefined) return [];
    longest = Math.max(longest, Math.hypot(...main[a].position.map((value, axis) => value - main[b].position[axis])));
    // A distrusted link counts for next to nothing, but is not proposed again.
    return [[a, b, doubted.has(`${a} ${b}`) || doubted.has(`${b} ${a}`) ? 30 * sigma : sigma] as const];
  });
  const axes = main.some(({ heightVariance }) => heightVariance !== undefined) ? dimensions : 2;
  const layout = {
    positions: main.map(({ position }) => position.slice(0, axes)),
    anchors: indices(main.length).filter((node) => main[node].anchor),
    links: pairs,
    sigma,
  };
  // A link can hardly be much longer than the longest that was heard.
  const next = bestNextMeasurements(layout, { count: 1, reach: (1 + SAME_PLACE) * longest });
  const note = (code: string, nodes: number[], gain: number, what: (ids: string[]) => string): SurveyNote[] => {
    const [ids, share] = [nodes.map((node) => main[node].id), gain / next.total];
    const message = `${what(ids)} would lower the bound on the mean squared error most, by ${(100 * share).toFixed(share < 0.1 ? 1 : 0)}%`;
    return share >= WORTHWHILE ? [{ level: "info", code, message, nodes: ids }] : [];
  };
  return [
    ...next.links.flatMap(({ a, b, gain }) =>
      note("best-next-link", [a, b], gain, (ids) => `of the missing links, one between ${ids.join(" and ")}`),
    ),
    ...next.anchors.flatMap(({ node, gain }) =>
      note("best-next-anchor", [node], gain, ([id]) => `of the positions to measure, that of ${id}`),
    ),
  ];
}
