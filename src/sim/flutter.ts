import type { Random } from "../math/random.js";
import type { SceneSettings } from "./options.js";
import type { Samples } from "./pulse.js";

/** s. The slowest pattern follows warm air and swaying cables; the others are new in every frame. */
const DRIFT_SECONDS = { low: 0.3, high: 5 };
const RANDOM_PATTERNS = 3;
/** Turns of a pattern for one of the sampling phase and one of the carrier: aliasing, I/Q imbalance, compression. */
const HARMONICS = [
  [1, 0],
  [-1, 0],
  [-2, 0],
  [0, -2],
  [0, -4],
];
const SMEAR_TAPS = 4;

/** The part of one link's noise that has fixed shapes over the taps. */
export class Flutter {
  /** Of this link's noise power, against the usual. */
  readonly scale: number;
  private readonly shapes: Float32Array[];
  private readonly driftSeconds: number;
  private drift = 0;
  private t = -Infinity;

  constructor(
    private readonly settings: SceneSettings,
    private readonly random: Random,
  ) {
    const patterns = RANDOM_PATTERNS + HARMONICS.length;
    this.shapes = Array.from({ length: 2 * patterns }, () => bandLimitedNoise(random, settings.tapCount + 1));
    this.driftSeconds = DRIFT_SECONDS.low * (DRIFT_SECONDS.high / DRIFT_SECONDS.low) ** random.next();
    this.scale = 10 ** (random.normal(0, settings.flutterSpreadDb) / 10);
  }

  /**
   * Adds noise in proportion to `level`, which it spoils. The first path is `fraction` past a tap, and the carrier has
   * this `phase`. The random patterns have `burst` times their usual power.
   */
  add(out: Samples, level: Float64Array, fraction: number, phase: number, burst: number, t: number): void {
    const { random } = this;
    const { flutterDb, flutterPatterns, flutterDrift, distortion } = this.settings;
    const power = this.scale * 10 ** (flutterDb / 10);
    const kept = Math.exp(-Math.abs(t - this.t) / this.driftSeconds);
    this.t = t;
    this.drift = kept * this.drift + random.normal(0, Math.sqrt(1 - kept * kept));
    // The receiver smears each path over the taps behind it.
    for (let i = 1; i < level.length; i++) level[i] += (1 - 1 / SMEAR_TAPS) * (level[i - 1] - level[i]);
    for (let k = 0; k < RANDOM_PATTERNS; k++) {
      const share = k === 0 ? flutterDrift : (1 - flutterDrift) / (RANDOM_PATTERNS - 1);
      const size = (k === 0 ? this.drift : random.normal()) * Math.sqrt((share * flutterPatterns * burst * power) / 2);
      this.addPattern(out, level, fraction, k, size, 0);
    }
    const size = Math.sqrt((distortion * power) / HARMONICS.length / 2);
    for (let k = 0; size > 0 && k < HARMONICS.length; k++) {
      const angle = 2 * Math.PI * fraction * HARMONICS[k][0] + phase * HARMONICS[k][1];
      this.addPattern(out, level, fraction, RANDOM_PATTERNS + k, size * Math.cos(angle), size * Math.sin(angle));
    }
  }

  private addPattern(
    { re, im }: Samples,
    level: Float64Array,
    fraction: number,
    k: number,
    cos: number,
    sin: number,
  ): void {
    const [real, imaginary] = [this.shapes[2 * k], this.shapes[2 * k + 1]];
    for (let i = 0; i < re.length; i++) {
      const shapeRe = level[i] * (real[i + 1] + fraction * (real[i] - real[i + 1]));
      const shapeIm = level[i] * (imaginary[i + 1] + fraction * (imaginary[i] - imaginary[i + 1]));
      re[i] += cos * shapeRe - sin * shapeIm;
      im[i] += cos * shapeIm + sin * shapeRe;
    }
  }
}

/** Unit variance. Taps come twice as fast as the bandwidth needs, so neighbours share half of their noise. */
export function bandLimitedNoise(random: Random, length: number): Float32Array {
  const white = Float32Array.from({ length: length + 1 }, () => random.normal());
  return white.subarray(1).map((value, i) => (value + white[i]) * Math.SQRT1_2);
}
