import { EigenvalueDecomposition } from "ml-matrix";
import { majorAxisAngle } from "./covariance2.js";
import type { Point } from "./rigid-fit.js";

/** The plane of points p with normal · p = offset. Ranges from nodes in it cannot tell a point from its image. */
export class Mirror {
  private constructor(
    readonly normal: Point,
    private readonly offset: number,
  ) {}

  /** The plane that lies closest to some points in space; an upright one, which stands for a line, if `dimensions` is 2. */
  static through(points: readonly Point[], dimensions: number): Mirror {
    const { centre, scatter } = scatterOf(points);
    const angle = majorAxisAngle([scatter[0][0], scatter[0][1], scatter[1][1]]);
    const [x, y, z] =
      dimensions === 2
        ? [-Math.sin(angle), Math.cos(angle), 0]
        : new EigenvalueDecomposition(scatter, { assumeSymmetric: true }).eigenvectorMatrix.getColumn(0);
    return new Mirror([x, y, z], x * centre[0] + y * centre[1] + z * centre[2]);
  }

  /** I − 2nnᵀ, which mirrors a velocity or an error. */
  get reflection(): number[][] {
    return this.normal.map((row, i) => this.normal.map((column, j) => Number(i === j) - 2 * row * column));
  }

  /** Signed, of the point that starts at `at` in `values`. */
  distanceOf(values: ArrayLike<number>, at = 0): number {
    const { normal } = this;
    return normal[0] * values[at] + normal[1] * values[at + 1] + normal[2] * values[at + 2] - this.offset;
  }

  imageOf(values: ArrayLike<number>, at = 0): [x: number, y: number, z: number] {
    const { normal } = this;
    const step = -2 * this.distanceOf(values, at);
    return [values[at] + step * normal[0], values[at + 1] + step * normal[1], values[at + 2] + step * normal[2]];
  }
}

/** The mean of some points in space, and the sum of the products of their offsets from it. */
export function scatterOf(points: readonly Point[]): { centre: number[]; scatter: number[][] } {
  // In scalars, as a survey asks this of every node before the code has been compiled.
  // biome-ignore format: laid out as the sums are
  let x = 0, y = 0, z = 0, xx = 0, xy = 0, xz = 0, yy = 0, yz = 0, zz = 0;
  for (let i = 0; i < points.length; i++) {
    const dx = points[i][0] - x;
    const dy = points[i][1] - y;
    const dz = points[i][2] - z;
    // Welford's update.
    const kept = i / (i + 1);
    x += dx / (i + 1);
    y += dy / (i + 1);
    z += dz / (i + 1);
    xx += kept * dx * dx;
    xy += kept * dx * dy;
    xz += kept * dx * dz;
    yy += kept * dy * dy;
    yz += kept * dy * dz;
    zz += kept * dz * dz;
  }
  // biome-ignore format: a matrix
  return { centre: [x, y, z], scatter: [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]] };
}
