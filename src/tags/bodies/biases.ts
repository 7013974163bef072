import { addScaled } from "../../math/covariance2.js";
import type { Imm } from "../../math/imm.js";
import type { JacobianRow } from "../../math/kalman.js";
import type { EventOf } from "../../types/events.js";
import type { Covariance2 } from "../../types/geometry.js";
import {
  cavityOf,
  differs,
  type Prior,
  pathPrior,
  predictBiases,
  priorOf,
  replacePrior,
  steadyPrior,
} from "../biases.js";
import type { ErrorModel } from "../error-model.js";
import { KINEMATIC_STATES } from "../kinematics.js";
import type { PlacedLink } from "../link.js";
import * as P from "../parameters.js";

export const POWER_BIAS = KINEMATIC_STATES;

/** Between one tag and one anchor. */
interface Path {
  readonly index: number;
  readonly errors: ErrorModel;
  /** When it was last measured, and the time since the measurement before. */
  t: number;
  wait: number;
  /** How many of its measurements in a row were left out. */
  outliers: number;
}

/** What all tags see alike of an anchor: the states of its delay and place, and of the multipath that their paths share. */
interface Anchor {
  readonly steady: number;
  readonly shared: number;
  /** Of the tag that measured it last, and when. */
  link: PlacedLink;
  errors: ErrorModel;
  t: number;
}

interface TagStates {
  /** Its antenna delay, and the error in the height of its own fix. */
  readonly common: number;
  readonly height: number;
  /** How the delay changes with the bearing θ on the body: the factors of cos θ, sin θ, cos 2θ and sin 2θ. */
  readonly pattern: readonly number[];
}

/** The states of a body's filter that follow its motion. They come and go with the links. */
export class BodyBiases {
  /** By state. */
  readonly priors: Prior[] = [];
  private readonly tags = new Map<string, TagStates>();
  private readonly anchors = new Map<string, Anchor>();
  private readonly paths = new Map<PlacedLink, Path>();
  private readonly freeIndices = [POWER_BIAS];
  private refittedAt = -Infinity;

  constructor(public imm: Imm) {
    this.create(priorOf(P.MIN_SIGMA ** 2));
  }

  ofTag({ id, zVariance = 0 }: EventOf<"node">): TagStates {
    const height = priorOf(zVariance, P.BIAS_METRES.obstacle);
    const tag = this.tags.get(id) ?? {
      common: this.create(priorOf(P.COMMON_SIGMA ** 2, P.BIAS_METRES.obstacle)),
      height: this.create(height),
      // The four terms share the variance of one small error.
      pattern: Array.from({ length: 4 }, () => this.create(priorOf(P.MIN_SIGMA ** 2 / 4))),
    };
    this.priors[tag.height] = height;
    this.tags.set(id, tag);
    return tag;
  }

  /** Of a link that is measured at `t`. */
  pathOf(link: PlacedLink, errors: ErrorModel, t: number): Path {
    const anchor = this.anchors.get(link.id) ?? {
      steady: this.create(steadyPrior(errors, link)),
      shared: this.create(priorOf(errors.multipath, P.BIAS_METRES.multipath)),
    };
    this.anchors.set(link.id, Object.assign(anchor, { link, errors, t }));
    const path = this.paths.get(link) ?? {
      index: this.create(pathPrior(errors, link, { error: 0, variance: 0 })),
      errors,
      t: -Infinity,
      outliers: 0,
    };
    const measured = Object.assign(path, { t, wait: t - path.t });
    this.paths.set(link, measured);
    return measured;
  }

  /** Adds the biases of a link that `pathOf` has seen. */
  addLink(row: JacobianRow, link: PlacedLink, sign: number): void {
    const { steady, shared } = this.anchors.get(link.id) as Anchor;
    row
      .add(steady, sign)
      .add(shared, sign)
      .add((this.paths.get(link) as Path).index, sign);
  }

  predict(seconds: number): void {
    for (const filter of this.imm.filters) predictBiases(filter, this.priors, seconds);
  }

  /** Forgets all that was known of a state. */
  reset(index: number, prior: Prior): void {
    this.priors[index] = prior;
    for (const filter of this.imm.filters) filter.reset(index, prior.mean, prior.variance);
  }

  /** Fits each prior to all that is now known, and frees the states of links that have gone silent. */
  refit(t: number): void {
    const { imm, priors } = this;
    for (const [link, { index, errors, t: measuredAt }] of this.paths) {
      if (t - measuredAt > P.STALE_SECONDS) {
        this.freeIndices.push(index);
        this.paths.delete(link);
      } else if (measuredAt > this.refittedAt)
        this.replace(index, pathPrior(errors, link, cavityOf(imm.mean(index), imm.covarianceOf(index), priors[index])));
    }
    for (const [id, { steady, shared, link, errors, t: measuredAt }] of this.anchors) {
      priors[shared] = priorOf(errors.multipath, P.BIAS_METRES.multipath);
      if (t - measuredAt > P.STALE_SECONDS) {
        this.freeIndices.push(steady, shared);
        this.anchors.delete(id);
      } else if (link.fix) this.replace(steady, steadyPrior(errors, link));
    }
    this.refittedAt = t;
  }

  /** The anchors' errors are largely shared, and move the body with them. */
  mapCovariance(): Covariance2 {
    const total: Covariance2 = [0, 0, 0];
    for (const { link } of this.anchors.values())
      if (link.fix) addScaled(total, link.fix.covariance, 1 / this.anchors.size);
    return total;
  }

  private replace(index: number, prior: Prior): void {
    if (!differs(this.priors[index], prior)) return;
    for (const filter of this.imm.filters) replacePrior(filter, index, this.priors[index], prior);
    this.priors[index] = prior;
  }

  private create(prior: Prior): number {
    const index = this.freeIndices.pop() ?? this.imm.size;
    if (index === this.imm.size) this.imm = this.imm.copy(index + 1);
    this.reset(index, prior);
    return index;
  }
}
