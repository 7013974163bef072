import { Random } from "../math/random.js";
import type { SceneOptions } from "./options.js";

/** Radios, bodies and rooms from wide ranges, for results that must not depend on any one of them. */
export function randomPhysics(seed: number): SceneOptions {
  const random = new Random(~seed);
  const between = (low: number, high: number): number => low * (high / low) ** random.next();
  return {
    seed,
    carrierMHz: random.uniform(3400, 8500),
    pulse: (["ringing", "gaussian", "sinc"] as const)[random.integer(3)],
    pulseWidthNs: between(1.5, 3),
    pulseDelayNs: random.uniform(0.7, 1.7),
    antennaDb: random.uniform(0.5, 3),
    steepGain: random.uniform(0.5, 1),
    tapNoiseDb: random.uniform(-45, -33),
    flutterDb: random.uniform(-25, -14),
    flutterPatterns: random.uniform(0.6, 0.97),
    flutterDrift: random.uniform(0, 0.6) ** 2,
    flutterBursts: random.uniform(0.1, 1),
    firstPathJitter: random.uniform(0.05, 0.18),
    furniture: 2 + random.integer(14),
    multipath: between(0.8, 2.2),
    multipathDecay: between(3, 9),
    crossSection: between(0.35, 1.5),
    bodyScale: random.uniform(0.75, 1.25),
    breathDepth: between(0.002, 0.007),
    sway: between(0.0005, 0.004),
    ghosts: random.uniform(0.25, 0.7),
    shadow: random.uniform(0.4, 0.85),
    speed: between(0.6, 1.4),
    flutterSpreadDb: random.uniform(1, 4),
    distortion: random.uniform(0, 1.5),
    wallFurniture: random.next(),
    shadowHeight: random.uniform(0.6, 1.5),
  };
}
