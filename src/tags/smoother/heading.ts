import { UNKNOWN_YAW_VARIANCE } from "../../math/heading.js";
import { combine, known, knownPoint, type Linear } from "../../models/path/leg-network.js";
import { KNOT_SECONDS } from "../../models/path/parameters.js";
import { interpolated, type PathFit } from "../../models/path/path-fit.js";
import type { Curve } from "../../models/path/spline.js";
import { Spread } from "../../models/path/spread.js";
import type { EventOf } from "../../types/events.js";

/** One sigma by which a heading's cosine and sine may leave the unit circle: a body is rigid to a hundredth. */
const RIGIDITY = new Spread({ usual: 0.01 });

/** A body's heading as splines of its cosine and sine, in which the place of each tag is linear. */
export class Heading {
  readonly splines: readonly Curve[];

  constructor(
    private readonly fit: PathFit,
    [from, to]: readonly [from: number, to: number],
    poses: readonly EventOf<"pose">[],
    acceleration: Spread,
  ) {
    const starts = [Math.cos, Math.sin].map((part) => interpolated(poses, ({ yaw }) => part(yaw)));
    this.splines = fit.splines(from, to, starts, acceleration);
    for (let t = from; t <= to; t += KNOT_SECONDS / 2) {
      const [cosine, sine] = this.splines.map((spline) => spline.at(t));
      fit.rows.leg(1, [cosine, sine, known(0)], knownPoint([0, 0, 0]));
      fit.endRow(1, "normal", RIGIDITY);
    }
  }

  /** The point at `offset` from the origin (x, y). `of` picks a spline's value or its rate. */
  place(origin: readonly Curve[], [ahead, left]: readonly number[], of: (spline: Curve) => Linear): Linear[] {
    const [x, y, cosine, sine] = [...origin, ...this.splines].map(of);
    return [combine([x, cosine, sine], [1, ahead, -left]), combine([y, cosine, sine], [1, left, ahead])];
  }

  estimateAt(t: number): Record<string, number> {
    const { fit, splines } = this;
    const parts = splines.map((spline) => spline.at(t));
    const [cosine, sine] = parts.map((part) => fit.value(part));
    const across = [-sine, cosine];
    const turn = combine(parts, across);
    return {
      yaw: Math.atan2(sine, cosine),
      yawVariance: Math.min(fit.covariance(turn, turn), UNKNOWN_YAW_VARIANCE),
      yawRate: fit.value(
        combine(
          splines.map((spline) => spline.rateAt(t)),
          across,
        ),
      ),
    };
  }
}
