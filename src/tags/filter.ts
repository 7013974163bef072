import { Imm } from "../math/imm.js";
import { KalmanFilter } from "../math/kalman.js";
import type { Mirror } from "../math/mirror.js";
import { type Covariance2, distance, type Vector3 } from "../types/geometry.js";
import type { AccelerationEstimator } from "./acceleration.js";
import { Bias, steadyPrior } from "./bias.js";
import type { BiasEvidence, ErrorModel } from "./error-model.js";
import { covarianceAfter, predictMotion, recentre, reflect, VELOCITY } from "./kinematics.js";
import { COMMON, FIRST_LINK, Linearisation, POWER_BIAS, pathIndexOf } from "./linearisation.js";
import type { Measurement, PlacedLink } from "./link.js";
import { LinkBiases } from "./link-biases.js";
import * as P from "./parameters.js";
import { recentring } from "./recentre.js";
import type { Fit, Snapshot } from "./snapshot.js";

/** What all the filters of a tag share. */
export interface TagModel {
  readonly errors: ErrorModel;
  /** Its usual acceleration, from which a new filter starts. */
  acceleration: AccelerationEstimator;
  /** The axes on which it has a velocity. */
  readonly axes: number;
}

const linear = new Linearisation();

/**
 * One hypothesis of where a tag is: an extended Kalman filter for each mode of motion. The state is the position, the
 * velocity, the tag's common and power biases, and then the path bias and the steady bias of each link.
 */
export class TagFilter {
  private links: (LinkBiases | undefined)[] = [];
  /** m travelled. */
  private odometer = 0;
  /** Where the measurements are linearised. It moves with the velocity, but not with a correction. */
  private reference: Vector3 = [0, 0, 0];
  private mixedAt: number;
  private acceleration: AccelerationEstimator;

  private constructor(
    private readonly model: TagModel,
    private imm: Imm,
    private readonly ownBiases: Bias[],
    public t: number,
  ) {
    this.mixedAt = t;
    this.acceleration = model.acceleration.copy();
  }

  /** Starts at a fit, and takes its measurements, so that the position and the biases are correlated as they should be. */
  static from(
    model: TagModel,
    t: number,
    fit: Fit,
    snapshot: Snapshot,
    measurements: readonly Measurement[],
  ): TagFilter {
    const imm = new Imm([new KalmanFilter(FIRST_LINK), new KalmanFilter(FIRST_LINK)]);
    const { height, maxVariance } = snapshot;
    const biases = [
      new Bias(COMMON, steadyPrior(P.COMMON_SIGMA ** 2, P.BIAS_METRES.common)),
      new Bias(POWER_BIAS, steadyPrior(P.POWER_BIAS_SIGMA ** 2)),
    ];
    if (model.axes === 2)
      biases.push(new Bias(2, { mean: height.mean, variance: height.sigma ** 2, metres: P.HEIGHT.metres }));
    for (const bias of biases) bias.reset(imm);
    for (const filter of imm.filters) {
      for (let axis = 0; axis < model.axes; axis++) {
        filter.reset(axis, fit.position[axis], maxVariance);
        filter.reset(VELOCITY + axis, 0, P.SPEED_SIGMA ** 2);
      }
    }
    const self = new TagFilter(model, imm, biases, t);
    self.reference = [...fit.position];
    for (const [k, measurement] of measurements.entries()) {
      for (const [end, link] of measurement.links.entries()) {
        const error = measurement.model.signs[end] * fit.residuals[k];
        const evidence = { error, variance: snapshot.rows[k].variance - model.errors.multipath };
        if (self.links[link.slot]?.link !== link) self.admit(link, evidence);
      }
      self.linearise(measurement);
      linear.correct(self.imm);
    }
    return self;
  }

  mirrored(mirror: Mirror): TagFilter {
    const image = new TagFilter(
      this.model,
      this.imm.copy(),
      this.ownBiases.map((bias) => bias.copy()),
      this.t,
    );
    image.links = this.links.map((biases) => biases?.copy());
    [image.odometer, image.mixedAt] = [this.odometer, this.mixedAt];
    image.acceleration = this.acceleration.copy();
    image.reference = mirror.imageOf(this.reference);
    for (const filter of image.imm.filters) reflect(filter, mirror);
    return image;
  }

  positionAt(t: number): Vector3 {
    const { imm } = this;
    const dt = t - this.t;
    return [
      imm.mean(0) + dt * this.velocity(0),
      imm.mean(1) + dt * this.velocity(1),
      imm.mean(2) + dt * this.velocity(2),
    ];
  }

  velocity(axis: number): number {
    return this.imm.mean(VELOCITY + axis);
  }

  /** Of two axes of the position, with the error in the time of a range. */
  covarianceAt(t: number, i: number, j: number): number {
    const { imm } = this;
    const dt = t - this.t;
    let covariance = covarianceAfter(imm, i, j, dt) + P.TIMING_SIGMA ** 2 * this.velocity(i) * this.velocity(j);
    for (let mode = 0; dt !== 0 && i === j && j < 2 && mode < imm.weights.length; mode++) {
      covariance += (imm.weights[mode] * this.densities[mode] * Math.abs(dt) ** 3) / 3;
    }
    return covariance;
  }

  horizontalCovarianceAt(t: number): Covariance2 {
    return [this.covarianceAt(t, 0, 0), this.covarianceAt(t, 0, 1), this.covarianceAt(t, 1, 1)];
  }

  get commonBias(): number {
    return this.imm.mean(COMMON);
  }

  /** Whether it left this measurement out, and not the one before it on its link. */
  tookForOutlier({ links }: Measurement): boolean {
    return links.some((link) => this.links[link.slot]?.outliers === 1);
  }

  /** Whether a link reads what this filter expects of a clear one, to within the alert limit. */
  agreesWith(link: PlacedLink): boolean {
    const biases = this.links[link.slot];
    return biases?.link === link && biases.agrees(this.imm);
  }

  /** Gives the log likelihood of the measurement. */
  update(measurement: Measurement): number {
    // Within a round the velocity bridges the time, which saves a prediction for each measurement.
    if (measurement.t > this.t + P.ROUND_SECONDS / 2) this.predict(measurement.t);
    this.recentre(measurement.nodes[0]);
    const ends = measurement.links.map((link) => this.predictLink(link));
    // Either the paths have drifted as foreseen, or one has jumped and is drawn anew from the NLOS model.
    let stay = this.linearise(measurement);
    let total = stay;
    let likeliest: { biases: LinkBiases; evidence: BiasEvidence; density: number } | undefined;
    for (let end = 0; end < ends.length; end++) {
      const biases = ends[end];
      // Most measurements are of a clear path and as expected, and need no more thought.
      if (biases.isQuiet && linear.innovations[0] ** 2 < 2 * linear.variances[0]) continue;
      const evidence = linear.evidenceOn(this.imm, pathIndexOf(biases.link), measurement.model.signs[end]);
      const { chance, density } = biases.jumpLikelihood(evidence);
      total += density - chance * stay;
      stay *= 1 - chance;
      if (density > (likeliest?.density ?? 0)) likeliest = { biases, evidence, density };
    }
    if (likeliest && likeliest.density > stay) {
      if (!likeliest.biases.jump(this.imm, likeliest.evidence)) {
        likeliest.biases.outliers++;
        return Math.log(total);
      }
      this.linearise(measurement);
    }
    for (const biases of ends) biases.outliers = 0;
    this.correct();
    return Math.log(total);
  }

  /** After a round: fits the prior of each path that was measured since `since` to all that is now known of it. */
  refitPaths(since: number): void {
    for (const biases of this.links) if (biases && biases.t >= since) biases.refit(this.imm);
  }

  /** Hands the tag's model what this filter knows of its motion, and of the links measured since `since`. */
  teach(since: number): void {
    const { model, imm, odometer } = this;
    model.errors.learn(
      // A neighbour can have lost its position since it was measured.
      this.links.flatMap((biases) => (biases?.link.fix && biases.t >= since ? [biases.teach(imm, odometer)] : [])),
    );
    model.acceleration = this.acceleration;
  }

  /** Of the acceleration in each mode. */
  private get densities(): number[] {
    return [this.acceleration.density, P.ACCELERATION_DENSITY.sudden];
  }

  private predict(t: number): void {
    const { imm, model } = this;
    const dt = t - this.t;
    // Noise in the velocity of a tag at rest must not turn the lines of sight either.
    const speed = Math.sqrt(this.velocity(0) ** 2 + this.velocity(1) ** 2 + this.velocity(2) ** 2);
    if (speed > P.RESTING_SPEED) {
      for (let axis = 0; axis < 3; axis++) this.reference[axis] += dt * this.velocity(axis);
    }
    this.odometer += dt * speed;
    // Once a round is enough for what changes slowly.
    if (t - this.mixedAt > P.ROUND_SECONDS) {
      imm.mix(1 - Math.exp((this.mixedAt - t) / P.SUDDEN.seconds), [1 - P.SUDDEN.share, P.SUDDEN.share]);
      for (const bias of this.ownBiases) bias.predict(imm, t - this.mixedAt);
      this.mixedAt = t;
    }
    for (let mode = 0; mode < imm.filters.length; mode++)
      predictMotion(imm.filters[mode], model.axes, dt, this.densities[mode]);
    this.t = t;
  }

  private predictLink(link: PlacedLink): LinkBiases {
    const biases = this.links[link.slot];
    if (biases?.link !== link) return this.admit(link, { error: 0, variance: 0 });
    biases.predict(this.imm, this.t);
    return biases;
  }

  private admit(link: PlacedLink, evidence: BiasEvidence): LinkBiases {
    const size = pathIndexOf(link) + 2;
    if (size > this.imm.size) this.imm = this.imm.copy(size);
    const biases = new LinkBiases(link, this.model.errors, this.t, evidence);
    biases.reset(this.imm);
    this.links[link.slot] = biases;
    return biases;
  }

  private linearise(measurement: Measurement): number {
    return linear.set(this.imm, this.densities, this.reference, measurement, measurement.t - this.t);
  }

  /** Takes the linearised measurement, and learns the usual acceleration from what it did to the velocity. */
  private correct(): void {
    const { imm } = this;
    const usual = imm.filters[0];
    const vx = usual.state[VELOCITY];
    const vy = usual.state[VELOCITY + 1];
    const before = usual.covarianceOf(VELOCITY) + usual.covarianceOf(VELOCITY + 1);
    imm.weigh(linear.likelihoods);
    linear.correct(imm);
    const explained = before - usual.covarianceOf(VELOCITY) - usual.covarianceOf(VELOCITY + 1);
    this.acceleration.add(this.t, usual.state[VELOCITY] - vx, usual.state[VELOCITY + 1] - vy, explained);
  }

  /** Moves the reference to the estimate, once the linear model is off by a noticeable part of the noise. */
  private recentre(node: Readonly<Vector3>): void {
    const { reference } = this;
    const estimate: Vector3 = [this.imm.mean(0), this.imm.mean(1), this.imm.mean(2)];
    if (distance(estimate, reference) ** 2 < (P.MIN_NOISE / 10) * 2 * distance(reference, node)) return;
    const geometry = this.links.flatMap((biases) =>
      biases?.link.latest && this.t - biases.t < P.STALE_SECONDS ? [biases.link.latest] : [],
    );
    const change = recentring(geometry, reference, estimate, this.imm.covarianceOf(2) > 1e-12 ? 3 : 2);
    for (const filter of this.imm.filters) recentre(filter, estimate, change);
    this.reference = change.point;
  }
}
