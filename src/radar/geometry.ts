import { LinkMap } from "../math/link-map.js";
import { Mirror } from "../math/mirror.js";
import { rootMeanSquare } from "../math/statistics.js";
import { distance } from "../types/geometry.js";
import { LIMITS } from "../types/limits.js";
import type { NodeFix, NodeMap, StageContext } from "../types/stage.js";
import { printable } from "../types/text.js";
import { type ObjectPlane, planeAround } from "./detect/plane.js";
import { AREA_MARGIN, LINE_WIDTH, MAX_NAMES, MIN_BASELINES, SILENCE_SECONDS } from "./parameters.js";

/** A pair of nodes with sure positions. Both directions share one. */
export interface Baseline {
  readonly ids: [string, string];
  tx: NodeFix;
  rx: NodeFix;
  /** The length of the direct path. */
  direct: number;
  /** When it last gave evidence, and whether that was taps, which measure against the direct path. */
  usedAt: number;
  hasTaps: boolean;
}

/** Why objects cannot be tracked. */
export interface Obstacle {
  code: string;
  message: string;
}

/** The frame, the plane and the baselines in which both taps and echo lists are read. */
export class RadarGeometry {
  plane: ObjectPlane | undefined;
  frame: NodeFix["frame"] = "site";
  /** Those that have given evidence of late. */
  readonly baselines = new LinkMap<Baseline>(LIMITS.tapLinks, "undirected");
  private revision = Number.NaN;
  /** One fix of each node for the present scan. */
  private readonly fixes = new Map<string, NodeFix | undefined>();
  private readonly unplaced = new Map<string, "unknown" | "ambiguous">();

  constructor(
    private readonly context: StageContext,
    private readonly nodes: NodeMap,
  ) {}

  /** Starts the scan at `t`: follows the nodes, and forgets silent baselines. */
  refresh(t: number): void {
    if (this.revision !== this.nodes.revision) {
      this.revision = this.nodes.revision;
      const sure = [...this.nodes.fixed.values()].filter((fix) => !fix.ambiguous);
      this.frame = sure.length === 0 || sure.some((fix) => fix.frame === "site") ? "site" : "relative";
      const positions = sure.filter((fix) => fix.frame === this.frame).map((fix) => fix.position);
      // The area of the site file means nothing in a relative frame.
      const { area, objectHeight } = this.context.site;
      this.plane = planeAround({ area: this.frame === "site" ? area : undefined, objectHeight }, positions);
    }
    this.fixes.clear();
    this.baselines.deleteIf(({ usedAt }) => t - usedAt >= SILENCE_SECONDS);
  }

  /** The baseline of a link that has evidence at `t`. Taps need nodes that stand still; echo lists do not. */
  use(from: string, to: string, t: number, hasTaps: boolean): Baseline | undefined {
    if (from > to) return this.use(to, from, t, hasTaps);
    const [tx, rx] = [this.sureFix(from, hasTaps), this.sureFix(to, hasTaps)];
    if (!tx || !rx || !this.plane) return undefined;
    const present = { tx, rx, direct: distance(tx.position, rx.position), usedAt: t, hasTaps };
    const known = this.baselines.get(from, to);
    return known ? Object.assign(known, present) : this.baselines.set(from, to, { ids: [from, to], ...present });
  }

  /** The position of a node, if it is in this frame and has no rival. */
  sureFix(id: string, mustBeFixed = false): NodeFix | undefined {
    if (!this.fixes.has(id)) this.fixes.set(id, this.nodes.fixOf(id));
    const fix = mustBeFixed && !this.nodes.fixed.has(id) ? undefined : this.fixes.get(id);
    if (fix && !fix.ambiguous && fix.frame === this.frame) return fix;
    if (this.unplaced.size >= MAX_NAMES && !this.unplaced.has(id)) this.unplaced.delete([...this.unplaced.keys()][0]);
    this.unplaced.set(id, fix ? "ambiguous" : "unknown");
    return undefined;
  }

  /** Why no new object can be placed now, if that is so. */
  obstacle(): Obstacle | undefined {
    if (this.baselines.size >= MIN_BASELINES) {
      this.unplaced.clear();
      if (!this.hasMirror()) return undefined;
      const message = "the nodes lie on one line, so a mirror image fits as well. Move one, or set `area` to one side";
      return { code: "objects-nodes-in-line", message };
    }
    for (const id of this.unplaced.keys()) if (this.nodes.fixed.get(id)?.ambiguous === false) this.unplaced.delete(id);
    const listed = [...this.unplaced.keys()].sort().map(printable).join(", ");
    const names = this.unplaced.size < MAX_NAMES ? listed : `${listed} and perhaps more`;
    if ([...this.unplaced.values()].includes("unknown")) {
      const message = `no fixed position is known for ${names}. In the site file, give each a \`position\` or \`fixed: true\``;
      return { code: "objects-nodes-unplaced", message };
    }
    if (names) {
      const message = `the position of ${names} is ambiguous. In the site file, give one more node a \`position\``;
      return { code: "objects-nodes-ambiguous", message };
    }
    const message = `it takes ${MIN_BASELINES} pairs of nodes with usable taps or echoes, and there are ${this.baselines.size}`;
    return { code: "objects-too-few-links", message };
  }

  private hasMirror(): boolean {
    const ends = [...new Set([...this.baselines.values()].flatMap(({ tx, rx }) => [tx.position, rx.position]))];
    const mirror = Mirror.through(ends, 2);
    if (!this.plane || rootMeanSquare(ends.map((end) => mirror.distanceOf(end))) > LINE_WIDTH) return false;
    const [low, high] = this.plane.area;
    const corners = [low[0], high[0]].flatMap((x) => [low[1], high[1]].map((y) => mirror.distanceOf([x, y, 0])));
    return Math.max(...corners) > AREA_MARGIN && Math.min(...corners) < -AREA_MARGIN;
  }
}
