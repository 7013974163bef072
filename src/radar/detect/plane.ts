import type { Area, Vector3 } from "../../types/geometry.js";
import { LIMITS } from "../../types/limits.js";
import type { Site } from "../../types/site.js";
import { NODE_INSET } from "../parameters.js";
import { pathVia, rangeTo, type ScanLink } from "./scan.js";

/** Where objects can be. */
export interface ObjectPlane {
  readonly area: Area;
  readonly height: number;
}

/** The plane that the site gives, completed from the fixed nodes; `undefined` while there is too little to go by. */
export function planeAround(
  site: Pick<Site, "area" | "objectHeight">,
  positions: readonly Readonly<Vector3>[],
): ObjectPlane | undefined {
  if (positions.length === 0) return site.area && { area: site.area, height: site.objectHeight ?? 0 };
  const height = site.objectHeight ?? positions.reduce((total, position) => total + position[2], 0) / positions.length;
  if (site.area) return { area: site.area, height };
  const [left, right] = spanOf(positions.map((position) => position[0]));
  const [bottom, top] = spanOf(positions.map((position) => position[1]));
  return {
    area: [
      [left, bottom],
      [right, top],
    ],
    height,
  };
}

export function contains([low, high]: Area, x: number, y: number, margin = 0): boolean {
  return x >= low[0] - margin && x <= high[0] + margin && y >= low[1] - margin && y <= high[1] + margin;
}

/** The lengths over which a link's false echoes spread: from the direct path to that by the farthest corner. */
export function clutterSpan(link: Pick<ScanLink, "tx" | "rx">, { area: [low, high], height }: ObjectPlane): number {
  let longest = 0;
  for (let corner = 0; corner < 4; corner++) {
    longest = Math.max(longest, pathVia(link, (corner & 1 ? high : low)[0], (corner & 2 ? high : low)[1], height));
  }
  const [x, y, z] = link.rx.position;
  const diagonal = Math.sqrt((high[0] - low[0]) ** 2 + (high[1] - low[1]) ** 2);
  return Math.max(2 * NODE_INSET, Math.min(longest - rangeTo(link.tx, x, y, z), 2 * diagonal));
}

function spanOf(values: readonly number[]): [number, number] {
  const low = Math.min(...values) - NODE_INSET;
  const high = Math.max(...values) + NODE_INSET;
  const excess = Math.max(0, high - low - LIMITS.areaSide) / 2;
  return [low + excess, high - excess];
}
