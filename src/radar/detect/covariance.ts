import { addScaled, transformedCovariance } from "../../math/covariance2.js";
import { addLeg } from "../../models/measurement.js";
import type { Covariance2, Vector2, Vector3 } from "../../types/geometry.js";
import type { ScanLink, ScanNode } from "./scan.js";

type Ends = Pick<ScanLink, "tx" | "rx">;

/** How far an estimate moves in x and y for each metre of error in the path of a link. */
export interface LinkGain {
  /** Taps measure a path against the direct one, which moves with the nodes too. */
  readonly link: Ends & { readonly hasTaps?: boolean };
  readonly gain: Readonly<Vector2>;
}

/** The variance of a link's path that comes from its nodes, averaged over directions. */
export function nodeVarianceOf({ tx, rx }: Ends): number {
  const of = ({ covariance }: ScanNode): number => (covariance ? (covariance[0] + covariance[2]) / 2 : 0);
  return tx === rx ? 4 * of(tx) : of(tx) + of(rx);
}

/**
 * Adds what the errors of the nodes do to an estimate at `point`. A node's error is common to all its links and does
 * not average out, so its covariance is carried through Σ gain · (∂path / ∂node)ᵀ.
 */
export function addNodeCovariance(cov: Covariance2, gains: readonly LinkGain[], point: Readonly<Vector3>): void {
  const jacobians = new Map<ScanNode, number[][]>();
  const add = (node: ScanNode, other: ScanNode, { link, gain }: LinkGain): void => {
    if (!node.covariance?.[0] && !node.covariance?.[2]) return;
    const slope: Vector3 = [0, 0, 0];
    addLeg(node.position, point, 1, slope);
    if (link.hasTaps) addLeg(node.position, other.position, -1, slope);
    const before = jacobians.get(node);
    jacobians.set(
      node,
      gain.map((part, i) => [0, 1].map((j) => (before?.[i][j] ?? 0) + part * slope[j])),
    );
  };
  for (const each of gains) {
    add(each.link.tx, each.link.rx, each);
    add(each.link.rx, each.link.tx, each);
  }
  for (const [{ covariance }, jacobian] of jacobians)
    if (covariance) addScaled(cov, transformedCovariance(covariance, jacobian));
}
