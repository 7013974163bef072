import { round } from "../../math/statistics.js";
import type { Covariance2, Vector3 } from "../../types/geometry.js";
import type { ObjectPlane } from "./plane.js";

/** A transmitter or a receiver. The links of one scan share the same object for the same node. */
export interface ScanNode {
  readonly position: Readonly<Vector3>;
  /** Of its position; none if absent. */
  readonly covariance?: Readonly<Covariance2>;
}

/** What one directed link reported. `tx` is `rx` for a monostatic radar. */
export interface ScanLink {
  readonly tx: ScanNode;
  readonly rx: ScanNode;
  /** Whole path lengths in ascending order. */
  readonly paths: readonly number[];
  /** When it reported, less the mean time of the scan, s; 0 if absent. */
  readonly lag?: number;
}

export interface Detection {
  x: number;
  y: number;
  cov: Covariance2;
}

/** A detection at the mean time of its scan. */
export interface ScanDetection extends Detection {
  /** The same object some seconds later, from a detector that fits its motion. */
  after?(seconds: number): Detection;
}

/** What is known of the errors of echo lists. */
export interface PathErrors {
  /** Of one path, m². */
  readonly variance: number;
  /** From 1 to 2: how many lists carry one list's worth of evidence. */
  readonly redundancy: number;
}

/** Finds the objects in one scan. */
export interface Detector {
  /** From a detector that learns them. */
  readonly errors?: PathErrors;
  detect(links: readonly ScanLink[], plane: ObjectPlane): ScanDetection[];
}

export function rangeTo({ position }: ScanNode, x: number, y: number, height: number): number {
  return Math.sqrt((x - position[0]) ** 2 + (y - position[1]) ** 2 + (height - position[2]) ** 2);
}

/** The length transmitter → point → receiver. */
export function pathVia(link: Pick<ScanLink, "tx" | "rx">, x: number, y: number, height: number): number {
  return rangeTo(link.tx, x, y, height) + rangeTo(link.rx, x, y, height);
}

/** The index of the value nearest to `target`, or -1 if there are none. */
export function nearestIndex(values: readonly number[], target: number): number {
  let nearest = -1;
  let least = Infinity;
  for (let index = 0; index < values.length; index++) {
    const gap = Math.abs(values[index] - target);
    if (gap < least) {
      least = gap;
      nearest = index;
    }
  }
  return nearest;
}

/** With no more digits than an event needs. */
export function rounded({ x, y, cov }: Detection): Detection {
  const [xx, xy, yy] = cov.map((value) => Number(value.toPrecision(6)));
  return { x: round(x, 4), y: round(y, 4), cov: [xx, xy, yy] };
}
