import { JacobianRow } from "../../math/kalman.js";
import { setMarginal } from "../../math/moment-matching.js";
import { clamp } from "../../math/statistics.js";
import { BISTATIC_PATH } from "../../models/bistatic-path.js";
import { MODES, Mode } from "../../models/body-echo/likelihood.js";
import type { Vector3 } from "../../types/geometry.js";
import { associate } from "../associate/jpda.js";
import { nodeVarianceOf } from "../detect/covariance.js";
import { CLUTTER_MEMORY, MIN_CLUTTER } from "../detect/parameters.js";
import { clutterSpan, type ObjectPlane } from "../detect/plane.js";
import type { PathErrors } from "../detect/scan.js";
import type { Baseline } from "../geometry.js";
import type { Track } from "./track.js";

/**
 * Updates the tracks by one list of paths after another: joint integrated probabilistic data association. It learns
 * how often echoes are missed and false. A list cannot tell standing from walking, so its tracks walk.
 */
export class ListUpdate {
  private detectionRate = 0.7;
  /** False echoes in a list. */
  private clutter = 1;
  /** A row for each track, and a column for each path of the present list. */
  private ratios = new Float64Array(0);
  private odds = new Float64Array(0);
  private free = new Float64Array(0);
  private readonly rows: JacobianRow[] = [];
  private readonly slopes: Vector3 = [0, 0, 0];

  /** `lag` is from the time of the tracks to that of the list. */
  update(
    tracks: readonly Track[],
    paths: readonly number[],
    link: Baseline,
    lag: number,
    plane: ObjectPlane,
    errors: PathErrors,
  ): void {
    const { detectionRate } = this;
    const density = Math.max(this.clutter, MIN_CLUTTER) / clutterSpan(link, plane);
    const noise = errors.variance + nodeVarianceOf(link);
    const predictions = tracks.map((track, i) => this.predict(track, i, link, lag, plane.height));
    const count = paths.length;
    if (this.free.length < tracks.length * count)
      [this.ratios, this.odds, this.free] = [0, 1, 2].map(() => new Float64Array(2 * tracks.length * count));
    const { ratios, odds, free } = this;
    for (let i = 0; i < tracks.length; i++) {
      const { path: expected, variance } = predictions[i];
      const { existence } = tracks[i];
      const peak = detectionRate / density / Math.sqrt(2 * Math.PI * (variance + noise));
      for (let j = 0, at = i * count; j < count; j++, at++) {
        // Pd · N(path) / λ: how much likelier the path is as the track's echo than as a false one.
        ratios[at] = peak * Math.exp((-0.5 * (paths[j] - expected) ** 2) / (variance + noise));
        odds[at] = (existence * ratios[at]) / (1 - existence * detectionRate);
      }
    }
    associate(odds, tracks.length, count, free);
    let explained = 0;
    tracks.forEach((track, i) => {
      const { path: expected, variance } = predictions[i];
      let seen = 0;
      let first = 0;
      let second = 0;
      for (let j = 0, at = i * count; j < count; j++, at++) {
        const weight = ratios[at] * free[at];
        seen += weight;
        first += weight * (paths[j] - expected);
        second += weight * (paths[j] - expected) ** 2;
      }
      const total = 1 - detectionRate + seen;
      const gain = variance / (variance + noise);
      const spread = second / total - (first / total) ** 2;
      setMarginal(
        track.filter,
        this.rows[i],
        (gain * first) / total,
        variance * (1 - (gain * seen) / total) + gain * gain * spread,
      );
      for (let mode = 0; mode < MODES; mode++) track.modes[mode] = Number(mode === Mode.walking);
      track.logOdds += Math.log(total) / errors.redundancy;
      track.credit(link, Math.log(total), 0.5);
      if (track.id === undefined) return;
      explained += (track.existence * seen) / total;
      this.detectionRate += (track.existence * (seen / total - detectionRate)) / CLUTTER_MEMORY;
    });
    this.detectionRate = clamp(this.detectionRate, 0.2, 0.9);
    this.clutter += (paths.length - explained - this.clutter) / CLUTTER_MEMORY;
  }

  private predict(
    { filter }: Track,
    i: number,
    { tx, rx }: Baseline,
    lag: number,
    height: number,
  ): { path: number; variance: number } {
    const { slopes } = this;
    const { state } = filter;
    const path = BISTATIC_PATH.predict(
      [state[0] + lag * state[2], state[1] + lag * state[3], height],
      [tx.position, rx.position],
      slopes,
    );
    this.rows[i] ??= new JacobianRow();
    const row = this.rows[i].clear();
    for (let axis = 0; axis < 2; axis++) row.add(axis, slopes[axis]).add(2 + axis, lag * slopes[axis]);
    return { path, variance: filter.varianceAlong(row) };
  }
}
