import { clamp } from "../math/statistics.js";
import { ACCELERATION_DENSITY, ADAPTATION } from "./parameters.js";

/**
 * Learns the density of a tag's usual acceleration from the whiteness of the innovations (Mehra, 1970). If it is right,
 * the corrections of the velocity are independent. Too low, and they keep pointing one way; too high, and each undoes the last.
 */
export class AccelerationEstimator {
  /** m²/s³. */
  density: number;
  private t = -Infinity;
  /** The recent corrections added up, and the variance of that sum if they are independent. */
  private x = 0;
  private y = 0;
  private variance = 0;

  /** With a `given` density it learns nothing. */
  constructor(private readonly given?: number) {
    this.density = given ?? ACCELERATION_DENSITY.first;
  }

  copy(): AccelerationEstimator {
    const copy = new AccelerationEstimator(this.given);
    [copy.density, copy.t, copy.x, copy.y, copy.variance] = [this.density, this.t, this.x, this.y, this.variance];
    return copy;
  }

  /** A tag that has moved suddenly is no longer at rest. */
  wake(): void {
    this.density = this.given ?? Math.max(this.density, ACCELERATION_DENSITY.first);
  }

  /** Takes a correction of the velocity, and its expected square. */
  add(t: number, x: number, y: number, expectedSquare: number): void {
    const dt = t - this.t;
    const kept = Math.exp(-dt / ADAPTATION.seconds);
    const correlation = kept * (this.x * x + this.y * y);
    this.t = t;
    this.x = kept * this.x + x;
    this.y = kept * this.y + y;
    this.variance = kept * kept * this.variance + expectedSquare;
    if (this.given !== undefined || !(this.variance > 0)) return;
    // Paths are mostly straight, so it calms down unless the corrections object, which they can only within the memory.
    const step = correlation / this.variance - (kept > 0 ? ADAPTATION.gain * dt * kept : 0);
    this.density = clamp(
      this.density * Math.exp(ADAPTATION.gain * step),
      ACCELERATION_DENSITY.min,
      ACCELERATION_DENSITY.sudden,
    );
  }
}
