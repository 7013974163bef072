import { determinant } from "../../math/covariance2.js";
import { LinkMap } from "../../math/link-map.js";
import { mean } from "../../math/statistics.js";
import { LIMITS } from "../../types/limits.js";
import type { EchoObservation } from "../../types/observations.js";
import { DEFAULT_NOISE } from "../../types/site.js";
import type { StageContext } from "../../types/stage.js";
import type { RadarGeometry } from "../geometry.js";
import { SILENCE_SECONDS } from "../parameters.js";
import { MAX_LINK_RATE, ROUND_SHARE } from "./parameters.js";
import { type Detection, type Detector, type PathErrors, rounded, type ScanLink } from "./scan.js";

/** The objects of one round of the links, where they were at `t`: the mean time of its records. */
export interface Round {
  t: number;
  points: Detection[];
}

/**
 * Echo lists in, detections out. It keeps the latest list of each link, and detects at the first scan by which nearly
 * all links have had their turn: in every scan if they are fast, and once a round if they are slow.
 */
export class ListScanner {
  private readonly links = new LinkMap<{ latest: EchoObservation; waiting: boolean }>(LIMITS.tapLinks);
  /** Until a link reports again, nothing tells how many there are. */
  private repeated = false;
  private restsUntil = -Infinity;

  constructor(
    private readonly context: StageContext,
    private readonly geometry: RadarGeometry,
    private readonly detector: Detector,
  ) {}

  /** As the detector has learnt them, or else as the site says. */
  get errors(): PathErrors {
    return (
      this.detector.errors ?? { variance: (this.context.site.noise.path ?? DEFAULT_NOISE.path) ** 2, redundancy: 1 }
    );
  }

  /** Takes the lists of the scan at `t`. After the `final` one no more will come. */
  scan(lists: readonly EchoObservation[], t: number, final: boolean): Round | undefined {
    const { links } = this;
    const { longestScan } = this.context.site.detection;
    links.deleteIf(({ latest, waiting }) => !waiting && t - latest.t > SILENCE_SECONDS + longestScan);
    for (const latest of lists) {
      const link = links.get(latest.tx, latest.rx);
      this.repeated ||= link !== undefined;
      if (link) Object.assign(link, { latest, waiting: true });
      else if (!links.set(latest.tx, latest.rx, { latest, waiting: true }))
        this.context.drop("echo beyond the limit on links");
    }
    const round = [...links.values()].filter(({ waiting }) => waiting);
    if (!final && t < this.restsUntil) return undefined;
    const complete = this.repeated && round.length >= ROUND_SHARE * links.size;
    if (round.length === 0 || !(final || complete || round.some(({ latest }) => t - latest.t >= longestScan)))
      return undefined;
    for (const link of round) link.waiting = false;
    this.restsUntil = t + round.length / MAX_LINK_RATE;
    return this.detect(round.map(({ latest }) => latest));
  }

  private detect(records: readonly EchoObservation[]): Round {
    const { context, geometry } = this;
    const last = Math.max(...records.map((record) => record.t));
    // Measured from the last record, so that equal times give exactly that time.
    const t = last + mean(records.map((record) => record.t - last));
    const links: ScanLink[] = [];
    for (const record of records) {
      const [tx, rx] = [geometry.sureFix(record.tx), geometry.sureFix(record.rx)];
      if (tx && rx) links.push({ tx, rx, paths: record.paths.toSorted((a, b) => a - b), lag: record.t - t });
      else context.drop("echo from a node without a sure position");
    }
    const found = (geometry.plane && links.length > 0 ? this.detector.detect(links, geometry.plane) : []).filter(
      isSound,
    );
    if (context.wants("detections")) {
      context.emit({ type: "detections", t: last, points: found.map((one) => rounded(one.after?.(last - t) ?? one)) });
    }
    return { t, points: found };
  }
}

function isSound({ x, y, cov }: Detection): boolean {
  return Number.isFinite(x + y + cov[0] + cov[1] + cov[2]) && cov[0] > 0 && determinant(cov) > 0;
}
