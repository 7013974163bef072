import { localMaxima } from "./local-maxima.js";
import { BINS_PER_STEP, MAX_GRID_WORK } from "./parameters.js";
import type { ObjectPlane } from "./plane.js";
import { rangeTo, type ScanLink, type ScanNode } from "./scan.js";

/** The range from a node to each cell, in bins beyond `least` metres. */
interface NodeRanges {
  readonly least: number;
  readonly bins: Int32Array;
  readonly longest: number;
}

/** Adds up over the area what each link says of a path's length, at a cost of links × cells. */
export class EvidenceGrid {
  private readonly columns: number;
  private readonly sums: Float32Array;
  private readonly profile: Float32Array;
  private readonly ranges = new Map<string, NodeRanges>();

  private constructor(
    readonly plane: ObjectPlane,
    readonly step: number,
  ) {
    const [low, high] = plane.area;
    const rows = Math.ceil((high[1] - low[1]) / step) + 1;
    this.columns = Math.ceil((high[0] - low[0]) / step) + 1;
    this.sums = new Float32Array(this.columns * rows);
    // Over the grid a path varies by at most twice the diagonal.
    this.profile = new Float32Array(Math.ceil(2 * Math.hypot(this.columns, rows) * BINS_PER_STEP) + 2);
  }

  /** A grid as fine as `finest`, if the work allows. The `old` one is kept while it will do, as its tables are costly. */
  static covering(plane: ObjectPlane, finest: number, links: number, old?: EvidenceGrid): EvidenceGrid {
    const [low, high] = plane.area;
    const cells = MAX_GRID_WORK / Math.max(links, 10);
    const step = Math.max(finest, Math.sqrt(((high[0] - low[0]) * (high[1] - low[1])) / cells));
    const numbersOf = ({ height, area }: ObjectPlane): number[] => [height, ...area.flat()];
    const moved = old && numbersOf(old.plane).some((value, i) => Math.abs(value - numbersOf(plane)[i]) > step / 10);
    return old && !moved && Math.abs(Math.log(old.step / step)) < 0.2 ? old : new EvidenceGrid(plane, step);
  }

  clear(): void {
    this.sums.fill(0);
  }

  /** Each cell gains the evidence for the path by way of it. */
  add(link: Pick<ScanLink, "tx" | "rx">, evidenceAt: (path: number) => number): void {
    const { sums, profile } = this;
    const out = this.rangesFrom(link.tx);
    const back = this.rangesFrom(link.rx);
    const binWidth = this.step / BINS_PER_STEP;
    for (let bin = 0; bin <= out.longest + back.longest; bin++)
      profile[bin] = evidenceAt(out.least + back.least + bin * binWidth);
    const outBins = out.bins;
    const backBins = back.bins;
    for (let cell = 0; cell < sums.length; cell++) sums[cell] += profile[outBins[cell] + backBins[cell]];
  }

  /** The local maxima above zero and above `share` of the highest, best first. */
  peaks(share: number): { x: number; y: number }[] {
    const { sums } = this;
    let highest = 0;
    for (let cell = 0; cell < sums.length; cell++) if (sums[cell] > highest) highest = sums[cell];
    return localMaxima(sums, this.columns, share * highest).map((cell) => this.placeOf(cell));
  }

  private placeOf(cell: number): { x: number; y: number } {
    const { columns, step } = this;
    const [left, bottom] = this.plane.area[0];
    return { x: left + (cell % columns) * step, y: bottom + Math.floor(cell / columns) * step };
  }

  /** Keyed by the position to a bin, so that a node whose fix only trembles keeps its table. */
  private rangesFrom(node: ScanNode): NodeRanges {
    const binsPerMetre = BINS_PER_STEP / this.step;
    const [x, y, z] = node.position;
    const key = `${Math.round(2 * x * binsPerMetre)} ${Math.round(2 * y * binsPerMetre)} ${Math.round(2 * z * binsPerMetre)}`;
    const known = this.ranges.get(key);
    if (known) return known;
    const metres = Float64Array.from(this.sums, (_, cell) => {
      const { x, y } = this.placeOf(cell);
      return rangeTo(node, x, y, this.plane.height);
    });
    const least = metres.reduce((a, b) => Math.min(a, b));
    const bins = Int32Array.from(metres, (range) => Math.round((range - least) * binsPerMetre));
    const ranges = { least, bins, longest: bins.reduce((a, b) => Math.max(a, b)) };
    // 16 MB, however the nodes move.
    if ((this.ranges.size + 1) * metres.length > 10 * MAX_GRID_WORK) this.ranges.clear();
    this.ranges.set(key, ranges);
    return ranges;
  }
}
