import type { KalmanFilter } from "../math/kalman.js";

/**
 * Constant velocity on one axis, driven by white acceleration of a density q, m²/s³:
 * F = [1 dt; 0 1], Q = q · [dt³/3 dt²/2; dt²/2 dt].
 */
export function predictConstantVelocity(
  filter: KalmanFilter,
  position: number,
  velocity: number,
  dt: number,
  density: number,
): void {
  const gained = density * Math.abs(dt);
  filter.shear(position, velocity, dt);
  filter.addNoise(position, position, (gained * dt * dt) / 3);
  filter.addNoise(position, velocity, (gained * dt) / 2);
  filter.addNoise(velocity, velocity, gained);
}
