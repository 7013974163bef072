// The closed forms for one object, from section 3.2 of Chang's thesis, extended to nodes off the object's plane.
import { addOuter } from "../math/covariance2.js";
import { dot, NormalEquations } from "../math/normal-equations.js";
import { mean } from "../math/statistics.js";
import { addNodeCovariance, type LinkGain } from "../radar/detect/covariance.js";
import type { Detection, ScanNode } from "../radar/detect/scan.js";
import type { Covariance2, Vector2 } from "../types/geometry.js";

/** The one path of a link that belongs to the object. Links share the same object for the same node. */
export interface LinkPath {
  readonly tx: ScanNode;
  readonly rx: ScanNode;
  readonly path: number;
}

export interface ClosedForm {
  x: number;
  y: number;
  /** Of the linear system for the position. */
  conditionNumber: number;
  gains: LinkGain[];
}

/** `undefined` when the links do not suit the method, or leave its linear system singular. */
export type ClosedFormMethod = (links: readonly LinkPath[], height?: number) => ClosedForm | undefined;

/**
 * Pairing node 1 with 2, 3 with 4 and so on gives parallel lines in a rectangular room. Past this condition number
 * the pairs in between (2 with 3, ...) are used too.
 */
const WORST_PAIRING = 10;

/** The nodes, measured from their centre so that squares of map-grid coordinates lose no digits. */
class Nodes {
  readonly indices = new Map<ScanNode, number>();
  private readonly centre: Vector2;

  constructor(
    links: readonly LinkPath[],
    private readonly height: number,
  ) {
    for (const { tx, rx } of links) {
      for (const node of [tx, rx]) if (!this.indices.has(node)) this.indices.set(node, this.indices.size);
    }
    const positions = [...this.indices.keys()].map((node) => node.position);
    this.centre = [mean(positions.map((position) => position[0])), mean(positions.map((position) => position[1]))];
  }

  indexOf(node: ScanNode): number {
    return this.indices.get(node) ?? -1;
  }

  /** For a point p in the plane, |p − a|² − |p − b|² = 2 · (dx, dy) · p − offset. */
  difference(a: ScanNode, b: ScanNode): { dx: number; dy: number; offset: number } {
    const squared = ({ position: [x, y, z] }: ScanNode): number =>
      (x - this.centre[0]) ** 2 + (y - this.centre[1]) ** 2 + (z - this.height) ** 2;
    return { dx: b.position[0] - a.position[0], dy: b.position[1] - a.position[1], offset: squared(b) - squared(a) };
  }

  place([x, y]: readonly number[]): { x: number; y: number } {
    return { x: x + this.centre[0], y: y + this.centre[1] };
  }
}

/**
 * The semi-linear method for transceivers (3.2.2): each node's distance from the sums along the paths (3.68), then
 * the position from differences of circles (3.72). Separate transmitters and receivers leave the distances open.
 */
export function locateSemiLinear(links: readonly LinkPath[], height = 0): ClosedForm | undefined {
  const nodes = new Nodes(links, height);
  const list = [...nodes.indices.keys()];
  if (list.length < 3) return undefined;
  const sums = new NormalEquations(list.length);
  for (const { tx, rx, path } of links) sums.add([1, 1], path, [nodes.indexOf(tx), nodes.indexOf(rx)]);
  const distances = sums.solve();
  if (!distances) return undefined;

  for (const stride of [2, 1]) {
    const pairs = list.flatMap((_, a) => (a % stride === 0 ? [[a, (a + 1) % list.length]] : []));
    const circles = new NormalEquations(2);
    // ∂(Bᵀc)/∂distance, for the gains.
    const slopes = [0, 1].map(() => list.map(() => 0));
    for (const [a, b] of pairs) {
      const { dx, dy, offset } = nodes.difference(list[a], list[b]);
      const row = [2 * dx, 2 * dy];
      circles.add(row, distances.solution[a] ** 2 - distances.solution[b] ** 2 + offset);
      for (const axis of [0, 1]) {
        slopes[axis][a] += 2 * row[axis] * distances.solution[a];
        slopes[axis][b] -= 2 * row[axis] * distances.solution[b];
      }
    }
    const position = circles.solve();
    if (!position || (stride === 2 && position.condition > WORST_PAIRING)) continue;
    const byNode = distances.inverse.map((row) => {
      const slope = [dot(slopes[0], row), dot(slopes[1], row)];
      return position.inverse.map((axis) => dot(axis, slope));
    });
    const gains = links.map((link): LinkGain => {
      const [out, back] = [byNode[nodes.indexOf(link.tx)], byNode[nodes.indexOf(link.rx)]];
      return { link, gain: [out[0] + back[0], out[1] + back[1]] };
    });
    return { ...nodes.place(position.solution), conditionNumber: position.condition, gains };
  }
  return undefined;
}

/**
 * The linear method for small networks (3.2.5): with each node's distance as a further unknown, every path gives
 * two linear equations (3.130, 3.131). It needs two transmitters and two receivers, or three and one.
 */
export function locateLinear(links: readonly LinkPath[], height = 0): ClosedForm | undefined {
  return solveLinear(links, height, (link) => [link.tx, link.rx]);
}

/**
 * What one receiver can work out alone from three or more transmitters (3.2.3): equation 3.131, whose only unknowns
 * are the position and the receiver's distance. Of several receivers it takes the one with the most links.
 */
export function locateFromOneReceiver(links: readonly LinkPath[], height = 0): ClosedForm | undefined {
  const counts = new Map<ScanNode, number>();
  for (const { rx } of links) counts.set(rx, (counts.get(rx) ?? 0) + 1);
  const [receiver] = [...counts].sort((a, b) => b[1] - a[1])[0] ?? [];
  const heard = links.filter((link) => link.rx === receiver);
  return solveLinear(heard, height, (link) => [link.rx]);
}

/** For each chosen end of a link, at distance l: (other − end) · p − path · l = (offset − path²) / 2. */
function solveLinear(
  links: readonly LinkPath[],
  height: number,
  endsOf: (link: LinkPath) => ScanNode[],
): ClosedForm | undefined {
  if (links.length < 3) return undefined;
  const nodes = new Nodes(links, height);
  const ends = [...new Set(links.flatMap(endsOf))];
  const equations = new NormalEquations(2 + ends.length);
  const rows = links.map((link) =>
    endsOf(link).map((end) => {
      const { dx, dy, offset } = nodes.difference(end, end === link.tx ? link.rx : link.tx);
      const row = { coefficients: [dx, dy, -link.path], columns: [0, 1, 2 + ends.indexOf(end)] };
      equations.add(row.coefficients, (offset - link.path ** 2) / 2, row.columns);
      return row;
    }),
  );
  const solved = equations.solve();
  if (!solved) return undefined;
  const { solution, inverse, condition } = solved;
  const gains = links.map((link, index): LinkGain => {
    const gain: Vector2 = [0, 0];
    for (const { coefficients, columns } of rows[index]) {
      // An error δ in the path upsets the equation by (l − path) · δ.
      const upset = solution[columns[2]] - link.path;
      for (const axis of [0, 1]) {
        for (const [k, column] of columns.entries()) gain[axis] += upset * inverse[axis][column] * coefficients[k];
      }
    }
    return { link, gain };
  });
  return { ...nodes.place(solution), conditionNumber: condition, gains };
}

/** The semi-linear method where the links allow it, and otherwise the linear one. */
export function locateInClosedForm(links: readonly LinkPath[], height = 0): ClosedForm | undefined {
  return locateSemiLinear(links, height) ?? locateLinear(links, height);
}

/** A closed form with its own covariance, to first order. That is wider than the bound. */
export function withCovariance({ x, y, gains }: ClosedForm, pathSigma: number, height = 0): Detection {
  const cov: Covariance2 = [0, 0, 0];
  for (const { gain } of gains) addOuter(cov, gain[0], gain[1], pathSigma ** 2);
  addNodeCovariance(cov, gains, [x, y, height]);
  return { x, y, cov };
}
