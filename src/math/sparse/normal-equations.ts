import type { Work } from "../work.js";
import { SparseCholesky } from "./cholesky.js";
import type { Pattern } from "./dissection.js";

/** Rows handled between two yields. */
const ROWS_PER_SLICE = 2048;

/** The normal equations JᵀWJ + D of a sparse Jacobian J whose pattern is fixed, with diagonal W and D. */
export class SparseNormalEquations {
  /** The entries of J, in the order of `columns`. Set them before `factor`. */
  readonly coefficients: Float64Array;
  private inverse: Float64Array = new Float64Array(0);

  private constructor(
    readonly unknowns: number,
    /** Row k has the entries from `rowStart[k]` up to `rowStart[k + 1]`. */
    readonly rowStart: Int32Array,
    readonly columns: Int32Array,
    private readonly matrix: SparseCholesky,
    /** For each row and each pair of its entries, where their product goes in the matrix. */
    private readonly slots: Int32Array,
  ) {
    this.coefficients = new Float64Array(columns.length);
  }

  /** `hubs` are unknowns that rows all over the problem share. */
  static *create(
    unknowns: number,
    rowStart: Int32Array,
    columns: Int32Array,
    hubs?: ReadonlySet<number>,
  ): Work<SparseNormalEquations> {
    const matrix = yield* SparseCholesky.analyse(yield* patternOf(unknowns, rowStart, columns), hubs);
    let count = 0;
    for (let row = 0; row + 1 < rowStart.length; row++) {
      const width = rowStart[row + 1] - rowStart[row];
      count += (width * (width + 1)) / 2;
    }
    const slots = new Int32Array(count);
    for (let row = 0, next = 0; row + 1 < rowStart.length; row++) {
      next = fillSlots(matrix, slots, next, columns, rowStart[row], rowStart[row + 1]);
      if (row % ROWS_PER_SLICE === ROWS_PER_SLICE - 1) yield 400 * ROWS_PER_SLICE;
    }
    return new SparseNormalEquations(unknowns, rowStart, columns, matrix, slots);
  }

  /** The operations in one `solve`. */
  get solveCost(): number {
    return 3 * this.matrix.values.length;
  }

  *factor(weights: Float64Array, diagonal: Float64Array): Work {
    this.assemble(weights, diagonal);
    yield 3 * this.slots.length + this.matrix.values.length;
    yield* this.matrix.factor();
  }

  /** Overwrites `vector` with the inverse of the factored matrix times it. */
  solve(vector: Float64Array): Float64Array {
    return this.matrix.solve(vector);
  }

  /** Prepares `covariance` and `rowVariances` from the factor. */
  *invert(): Work {
    this.inverse = yield* this.matrix.invert();
  }

  /** An entry of the inverse, for one unknown or for two that share a row. */
  covariance(i: number, j: number): number {
    return this.inverse[this.matrix.slot(i, j)];
  }

  /** The variance of each row's fitted value. */
  rowVariances(): Float64Array {
    const { rowStart, coefficients, slots, inverse } = this;
    const variances = new Float64Array(rowStart.length - 1);
    for (let row = 0, next = 0; row < variances.length; row++) {
      for (let i = rowStart[row]; i < rowStart[row + 1]; i++) {
        for (let j = rowStart[row]; j <= i; j++) {
          variances[row] += (i === j ? 1 : 2) * coefficients[i] * coefficients[j] * inverse[slots[next++]];
        }
      }
    }
    return variances;
  }

  /** Jᵀ · values. */
  transposeTimes(values: Float64Array): Float64Array {
    const { rowStart, columns, coefficients } = this;
    const product = new Float64Array(this.unknowns);
    for (let row = 0; row < values.length; row++) {
      for (let i = rowStart[row]; i < rowStart[row + 1]; i++) product[columns[i]] += coefficients[i] * values[row];
    }
    return product;
  }

  /** For each unknown, the sum of the weights of the rows that hold it. */
  columnWeights(weights: Float64Array): Float64Array {
    const { rowStart, columns } = this;
    const sums = new Float64Array(this.unknowns);
    for (let row = 0; row < weights.length; row++) {
      for (let i = rowStart[row]; i < rowStart[row + 1]; i++) sums[columns[i]] += weights[row];
    }
    return sums;
  }

  private assemble(weights: Float64Array, diagonal: Float64Array): void {
    const { rowStart, coefficients, slots, matrix } = this;
    const values = matrix.values.fill(0);
    for (let row = 0, next = 0; row < weights.length; row++) {
      for (let i = rowStart[row]; i < rowStart[row + 1]; i++) {
        const weighted = weights[row] * coefficients[i];
        for (let j = rowStart[row]; j <= i; j++) values[slots[next++]] += weighted * coefficients[j];
      }
    }
    for (let i = 0; i < diagonal.length; i++) values[matrix.slot(i, i)] += diagonal[i];
  }
}

// The inner loops stand outside the generators, which are slow to compile.

function fillSlots(
  matrix: SparseCholesky,
  slots: Int32Array,
  at: number,
  columns: Int32Array,
  from: number,
  to: number,
): number {
  for (let i = from; i < to; i++) for (let j = from; j <= i; j++) slots[at++] = matrix.slot(columns[i], columns[j]);
  return at;
}

function* patternOf(unknowns: number, rowStart: Int32Array, columns: Int32Array): Work<Pattern> {
  const rowsOf = rowsByColumn(unknowns, rowStart, columns);
  yield 20 * columns.length;
  const seenBy = new Int32Array(unknowns).fill(-1);
  const pattern: number[][] = [];
  for (let unknown = 0; unknown < unknowns; unknown++) {
    pattern.push(othersIn(rowsOf[unknown], unknown, rowStart, columns, seenBy));
    if (unknown % 256 === 255) yield (256 * 40 * columns.length) / unknowns;
  }
  return pattern;
}

function rowsByColumn(unknowns: number, rowStart: Int32Array, columns: Int32Array): number[][] {
  const rowsOf: number[][] = Array.from({ length: unknowns }, () => []);
  for (let row = 0; row + 1 < rowStart.length; row++) {
    for (let i = rowStart[row]; i < rowStart[row + 1]; i++) rowsOf[columns[i]].push(row);
  }
  return rowsOf;
}

function othersIn(
  rows: number[],
  unknown: number,
  rowStart: Int32Array,
  columns: Int32Array,
  seenBy: Int32Array,
): number[] {
  const others: number[] = [];
  seenBy[unknown] = unknown;
  for (let k = 0; k < rows.length; k++) {
    for (let i = rowStart[rows[k]]; i < rowStart[rows[k] + 1]; i++) {
      if (seenBy[columns[i]] !== unknown) others.push(columns[i]);
      seenBy[columns[i]] = unknown;
    }
  }
  return others;
}
