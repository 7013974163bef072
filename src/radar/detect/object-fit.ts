import { addOuter, addScaled } from "../../math/covariance2.js";
import { JacobianRow, KalmanFilter } from "../../math/kalman.js";
import { dot } from "../../math/normal-equations.js";
import { BISTATIC_PATH } from "../../models/bistatic-path.js";
import type { Covariance2, Vector2, Vector3 } from "../../types/geometry.js";
import { LIMITS } from "../../types/limits.js";
import { addNodeCovariance, type LinkGain } from "./covariance.js";
import { SPEED_SIGMA } from "./parameters.js";
import { type Detection, pathVia, type ScanLink } from "./scan.js";

/** The links of a scan, with what is known of their errors. */
export interface ScanModel {
  readonly links: readonly ScanLink[];
  readonly height: number;
  /** Of a path, m². */
  readonly noiseVariance: number;
  /** What the errors of its two nodes add to that on each link, m². */
  readonly nodeVariances: readonly number[];
}

const gradient = [0, 0, 0, 0];
const row = new JacobianRow();
const [point, slopes] = [0, 1].map((): Vector3 => [0, 0, 0]);

/** One object's position and velocity, fitted by least squares to one echo of each link that sees it. */
export class ObjectFit {
  /** The path that it explains on each link; NaN for none. */
  readonly echoes: Float64Array;
  /** The chance that each of those is its own, and their variance where several are blended, m². */
  readonly chances: Float64Array;
  readonly spreads: Float64Array;
  private readonly filter = new KalmanFilter(4);

  constructor(
    private readonly model: ScanModel,
    public x: number,
    public y: number,
    public vx = 0,
    public vy = 0,
  ) {
    this.echoes = new Float64Array(model.links.length).fill(Number.NaN);
    this.chances = new Float64Array(model.links.length).fill(1);
    this.spreads = new Float64Array(model.links.length);
  }

  /** Gives it on one link the mean of the echoes that may be its own. */
  blend(index: number, path: number, chance: number, spread: number): void {
    this.echoes[index] = path;
    this.chances[index] = chance;
    this.spreads[index] = spread;
  }

  /** The path that it would give on a link. */
  predict(index: number): number {
    const link = this.model.links[index];
    const lag = link.lag ?? 0;
    return pathVia(link, this.x + this.vx * lag, this.y + this.vy * lag, this.model.height);
  }

  residual(index: number): number {
    return this.echoes[index] - this.predict(index);
  }

  varianceOn(index: number): number {
    return this.model.noiseVariance + this.model.nodeVariances[index];
  }

  /** The number of links that see it. */
  get hits(): number {
    let hits = 0;
    for (let index = 0; index < this.echoes.length; index++) {
      if (!Number.isNaN(this.echoes[index])) hits += this.chances[index];
    }
    return hits;
  }

  /** Σ residual² / variance. */
  get chiSquare(): number {
    let total = 0;
    for (let index = 0; index < this.echoes.length; index++) {
      if (Number.isNaN(this.echoes[index])) continue;
      total += (this.chances[index] * (this.residual(index) ** 2 + this.spreads[index])) / this.varianceOn(index);
    }
    return total;
  }

  /** The parameters that the echoes had to pay for: two, and up to two more as they tell the velocity. */
  get parametersFitted(): number {
    const { covariance } = this.filter;
    return 4 - (covariance[10] + covariance[15]) / SPEED_SIGMA ** 2;
  }

  /** ln of the room that the fit leaves the object, m², times the share of the likely velocities that it leaves. */
  get logVolume(): number {
    const p = this.filter.covariance;
    const position = 2 * Math.PI * Math.sqrt(p[0] * p[5] - p[1] * p[1]);
    const velocity = Math.sqrt(p[10] * p[15] - p[11] * p[11]) / SPEED_SIGMA ** 2;
    return Math.log(position * velocity) - (this.vx ** 2 + this.vy ** 2) / (2 * SPEED_SIGMA ** 2);
  }

  /** m, over both axes, from the noise alone. */
  get sigma(): number {
    return Math.sqrt(this.filter.covariance[0] + this.filter.covariance[5]);
  }

  /** One Gauss-Newton step, taken as a Kalman update for each echo. Returns how far it moved, at most `longest`. */
  step(longest: number): number {
    const { state, covariance } = this.filter;
    state[0] = state[1] = 0;
    state[2] = -this.vx;
    state[3] = -this.vy;
    covariance.fill(0);
    // Wider than a room: it only keeps the step finite where the links cannot tell.
    covariance[0] = covariance[5] = LIMITS.areaSide / 2;
    covariance[10] = covariance[15] = SPEED_SIGMA ** 2;
    for (let index = 0; index < this.echoes.length; index++) {
      if (Number.isNaN(this.echoes[index])) continue;
      let innovation = this.echoes[index] - this.linearise(index);
      for (let i = 0; i < 4; i++) innovation -= gradient[i] * state[i];
      this.filter.update(row.set(gradient), innovation, this.varianceOn(index) / this.chances[index]);
    }
    const length = Math.hypot(state[0], state[1]);
    const share = length > longest ? longest / length : 1;
    this.x += share * state[0];
    this.y += share * state[1];
    this.vx += share * state[2];
    this.vy += share * state[3];
    return share * length;
  }

  /** Steps until it rests. */
  settle(longestStep: number, maxSteps: number): void {
    for (let count = 0; count < maxSteps; count++) if (this.step(longestStep) < this.sigma / 20) return;
  }

  /** Where it is `seconds` after the mean time of the scan, with the errors of paths, nodes and association. */
  detection(seconds: number, noiseVariance: number): Detection {
    const p = this.filter.covariance;
    const rowX = [0, 1, 2, 3].map((i) => p[i] + seconds * p[8 + i]);
    const rowY = [0, 1, 2, 3].map((i) => p[4 + i] + seconds * p[12 + i]);
    const cov: Covariance2 = [rowX[0] + seconds * rowX[2], rowX[1] + seconds * rowX[3], rowY[1] + seconds * rowY[3]];
    const gains: LinkGain[] = [];
    const lost: Covariance2 = [0, 0, 0];
    for (const [index, link] of this.model.links.entries()) {
      if (Number.isNaN(this.echoes[index])) continue;
      this.linearise(index);
      const chance = this.chances[index];
      const variance = this.varianceOn(index) / chance;
      const gain: Vector2 = [dot(rowX, gradient) / variance, dot(rowY, gradient) / variance];
      // The fit counted `variance` as independent from link to link; only the noise is.
      addOuter(cov, ...gain, noiseVariance / chance - variance);
      addOuter(lost, ...gain, (this.spreads[index] + (1 - chance) * this.residual(index) ** 2) / chance);
      gains.push({ link, gain });
    }
    // Louis's formula takes what association leaves unknown, M, off the information: (P⁻¹ − M)⁻¹ = P + PMP + PMPMP + ...
    // Near a ratio of 1 that series diverges, so it is cut off at four times its first term.
    addScaled(cov, lost, 1 / Math.max(1 - (lost[0] + lost[2]) / this.sigma ** 2, 1 / 4));
    addNodeCovariance(cov, gains, [this.x, this.y, this.model.height]);
    return { x: this.x + seconds * this.vx, y: this.y + seconds * this.vy, cov };
  }

  /** The predicted path; leaves its derivative by x, y, vx and vy in `gradient`. */
  private linearise(index: number): number {
    const { tx, rx, lag = 0 } = this.model.links[index];
    point[0] = this.x + this.vx * lag;
    point[1] = this.y + this.vy * lag;
    point[2] = this.model.height;
    const path = BISTATIC_PATH.predict(point, [tx.position, rx.position], slopes);
    for (let axis = 0; axis < 2; axis++) {
      gradient[axis] = slopes[axis];
      gradient[2 + axis] = slopes[axis] * lag;
    }
    return path;
  }
}
