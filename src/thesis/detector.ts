import { median } from "../math/statistics.js";
import { nodeVarianceOf } from "../radar/detect/covariance.js";
import { ObjectFit } from "../radar/detect/object-fit.js";
import { MAX_OBJECTS } from "../radar/detect/parameters.js";
import { contains, type ObjectPlane } from "../radar/detect/plane.js";
import { type Detection, type Detector, nearestIndex, pathVia, type ScanLink } from "../radar/detect/scan.js";
import { AREA_MARGIN } from "../radar/parameters.js";
import { UwbdError } from "../types/errors.js";
import { DEFAULT_NOISE } from "../types/site.js";
import { associateExhaustively } from "./exhaustive.js";
import { houghPeaks, houghTolerance } from "./hough.js";
import {
  type ClosedFormMethod,
  type LinkPath,
  locateFromOneReceiver,
  locateInClosedForm,
  locateLinear,
  locateSemiLinear,
  withCovariance,
} from "./one-object.js";
import { GATE_SIGMAS } from "./parameters.js";
import { scoreThreshold } from "./score-threshold.js";

export type ThesisMethod = "semi-linear" | "one-receiver" | "linear" | "exhaustive" | "hough";

export interface ThesisOptions {
  method: ThesisMethod;
  /** One sigma of a path, m. */
  pathSigma?: number;
  /** Follow the closed form by maximum likelihood. */
  refine?: boolean;
  /** For `hough`: steps of the grid along the longer side, and the chance that the threshold misses an object. */
  gridSteps?: number;
  missChance?: number;
  /** Told why a scan, or one object in it, gave nothing. */
  onRefusal?: (reason: Refusal, advice: string) => void;
}

export type Refusal = "too many associations" | "links unfit for the method" | "echoes that fit no one point";

const CLOSED_FORMS: Record<ThesisMethod, { locate: ClosedFormMethod; needs: string }> = {
  "semi-linear": { locate: locateSemiLinear, needs: "three nodes, not in a line, that both send and listen" },
  "one-receiver": { locate: locateFromOneReceiver, needs: "a receiver that hears three transmitters" },
  linear: { locate: locateLinear, needs: "two transmitters and two receivers, or three and one, not in a line" },
  exhaustive: { locate: locateInClosedForm, needs: "three links or more, between nodes that are not in a line" },
  hough: { locate: locateInClosedForm, needs: "three links or more, between nodes that are not in a line" },
};

/** The methods of chapter 3 of Chang's thesis as detectors: each picks the echoes of the objects, then a closed form places them. */
export class ThesisDetector implements Detector {
  private readonly pathSigma: number;
  /** By the number of links. */
  private readonly thresholds = new Map<number, number>();

  constructor(private readonly options: ThesisOptions) {
    this.pathSigma = options.pathSigma ?? DEFAULT_NOISE.path;
  }

  detect(links: readonly ScanLink[], plane: ObjectPlane): Detection[] {
    if (links.every((link) => link.paths.length === 0)) return [];
    return this.associate(links, plane)
      .flatMap((paths) => this.place(paths, plane.height) ?? [])
      .filter(({ x, y }) => contains(plane.area, x, y, AREA_MARGIN));
  }

  private associate(links: readonly ScanLink[], plane: ObjectPlane): LinkPath[][] {
    if (this.options.method === "hough") return this.byScore(links, plane);
    const heard = links.filter((link) => link.paths.length > 0);
    if (this.options.method === "exhaustive") return this.bySearch(heard, plane.height);
    // One object: its echo is the first, because any further bounce makes the path longer.
    return [heard.map(({ tx, rx, paths }) => ({ tx, rx, path: paths[0] }))];
  }

  /** The search cannot allow for a lost or a false echo, so links with an unusual count are left out. */
  private bySearch(links: readonly ScanLink[], height: number): LinkPath[][] {
    const objects = Math.ceil(median(links.map((link) => link.paths.length)));
    const whole = links.filter((link) => link.paths.length === objects);
    try {
      const found = associateExhaustively(whole, height);
      if (found.length === 0) this.refuseLinks();
      return found;
    } catch (error) {
      if (!(error instanceof UwbdError)) throw error;
      this.options.onRefusal?.("too many associations", error.message);
      return [];
    }
  }

  /** Each peak takes the nearest echo of every link (3.143). Nothing stops two peaks from taking the same ones. */
  private byScore(links: readonly ScanLink[], plane: ObjectPlane): LinkPath[][] {
    const { gridSteps = 200, missChance = 0.01 } = this.options;
    const [low, high] = plane.area;
    const step = Math.max(high[0] - low[0], high[1] - low[1]) / gridSteps;
    const threshold = this.thresholds.get(links.length) ?? scoreThreshold(links.length, missChance);
    this.thresholds.set(links.length, threshold);
    const gate = GATE_SIGMAS * Math.sqrt(houghTolerance(step, this.pathSigma) / 2);
    const peaks = houghPeaks(links, plane, { step, pathSigma: this.pathSigma, threshold });
    return peaks.slice(0, MAX_OBJECTS).map(([x, y]) =>
      links.flatMap((link) => {
        const predicted = pathVia(link, x, y, plane.height);
        const path = link.paths[nearestIndex(link.paths, predicted)];
        return Math.abs(path - predicted) < gate ? [{ tx: link.tx, rx: link.rx, path }] : [];
      }),
    );
  }

  private place(paths: readonly LinkPath[], height: number): Detection | undefined {
    const found = CLOSED_FORMS[this.options.method].locate(paths, height);
    if (!found) return this.refuseLinks();
    const links = paths.map(({ tx, rx, path }) => ({ tx, rx, paths: [path] }));
    const noiseVariance = this.pathSigma ** 2;
    const model = { links, height, noiseVariance, nodeVariances: links.map(nodeVarianceOf) };
    const fit = new ObjectFit(model, found.x, found.y);
    fit.echoes.set(paths.map(({ path }) => path));
    fit.settle(Infinity, 20);
    // A closed form gives a point for any echoes at all; the residuals tell whether they came from one.
    if (fit.chiSquare > GATE_SIGMAS ** 2 * Math.max(1, paths.length - 2)) {
      this.options.onRefusal?.("echoes that fit no one point", "it cannot allow for false echoes or further objects");
      return undefined;
    }
    return this.options.refine ? fit.detection(0, noiseVariance) : withCovariance(found, this.pathSigma, height);
  }

  private refuseLinks(): undefined {
    this.options.onRefusal?.("links unfit for the method", `it needs ${CLOSED_FORMS[this.options.method].needs}`);
    return undefined;
  }
}
