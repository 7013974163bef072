import { DEFAULT_NOISE } from "../types/site.js";
import {
  DISTANCE_NOISE,
  GATE_SIGMAS,
  HISTORY,
  LEARNING_RATE,
  MAX_ACCELERATION,
  MISSED_ROUNDS,
  NARROWEST_GATE,
  VEHICLE_SPEED,
  WALKER_SPEED,
} from "./parameters.js";
import { TwoStateFilter } from "./two-state-filter.js";

interface Held {
  t: number;
  distance: number;
  lastFrame: number;
}

export interface GateListener {
  pass(t: number, distance: number): void;
  drop(reason: string): void;
}

/**
 * Three frames fit any distance, so a wrong stamp can only show as a jump. This passes the distances that continue
 * a pair's trend, unchanged. It holds any other until one from wholly different frames agrees with it.
 */
export class DistanceGate {
  readonly trend = new TwoStateFilter(DISTANCE_NOISE);
  /** Running mean of the squared innovation over its variance. */
  private meanNis = 0.5;
  private usualInterval = Infinity;
  private held: Held[] = [];
  private offers = 0;

  constructor(private readonly listener: GateListener) {}

  /** Whether it passed at once. `firstFrame` and `lastFrame` bound the serial numbers of the frames behind it. */
  offer(t: number, distance: number, firstFrame: number, lastFrame: number): boolean {
    this.offers++;
    if (this.trend.started && this.continues(t, distance)) {
      if (this.held.length > 0) this.settle(() => false);
      this.accept(t, distance);
      return true;
    }
    const agrees = (held: Held): boolean => this.agree(held, t, distance);
    if (this.held.some((held) => held.lastFrame < firstFrame && agrees(held))) {
      this.trend.forget();
      this.settle(agrees);
      this.accept(t, distance);
      return true;
    }
    if (this.held.push({ t, distance, lastFrame }) > HISTORY) {
      this.held.shift();
      this.listener.drop("distance from stamps not confirmed");
    }
    return false;
  }

  /** Passes the only distance that a pair has given, if it is from before `t`: nothing is coming to check it. */
  releaseLone(t: number): void {
    if (this.offers === 1 && this.held.length === 1 && this.held[0].t < t) this.settle(() => true);
  }

  private continues(t: number, distance: number): boolean {
    const dt = Math.max(t - this.trend.t, 0);
    if (dt > MISSED_ROUNDS * this.usualInterval && (MAX_ACCELERATION * dt * dt) / 2 > NARROWEST_GATE) return false;
    const variance = this.trend.varianceAt(t) + DEFAULT_NOISE.range ** 2;
    const miss = Math.abs(distance - this.trend.valueAt(t));
    const gate = Math.max(
      GATE_SIGMAS * Math.sqrt(this.meanNis * variance),
      NARROWEST_GATE + (MAX_ACCELERATION * dt * dt) / 2,
    );
    // Clipped at half the gate, so that wrong stamps cannot prise it open.
    const seen = Math.min(miss, gate / 2) ** 2 / variance;
    this.meanNis += LEARNING_RATE * (seen - this.meanNis);
    return miss <= gate;
  }

  private agree(held: Held, t: number, distance: number): boolean {
    const speed = this.held.length < HISTORY ? WALKER_SPEED + Math.abs(this.trend.slope) : VEHICLE_SPEED;
    const noise = Math.max(GATE_SIGMAS * Math.sqrt(this.meanNis * DEFAULT_NOISE.range ** 2), NARROWEST_GATE);
    return Math.abs(distance - held.distance) <= noise + speed * Math.abs(t - held.t);
  }

  private settle(isGood: (held: Held) => boolean): void {
    const good = this.held.filter(isGood);
    for (let k = good.length; k < this.held.length; k++) this.listener.drop("distance from stamps not confirmed");
    this.held = [];
    for (const { t, distance } of good) this.accept(t, distance);
  }

  private accept(t: number, distance: number): void {
    if (this.trend.started) {
      const dt = Math.max(t - this.trend.t, 0);
      this.usualInterval =
        this.usualInterval === Infinity ? dt : this.usualInterval + LEARNING_RATE * (dt - this.usualInterval);
      this.trend.update(t, distance, DEFAULT_NOISE.range ** 2);
    } else this.trend.start(t, distance, DEFAULT_NOISE.range ** 2);
    this.listener.pass(t, distance);
  }
}
