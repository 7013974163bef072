import { SPEED_OF_LIGHT } from "../types/units.js";
import type { SceneSettings } from "./options.js";

/** Points in a tap at which responses are tabled. Linear interpolation between them errs by less than −55 dB. */
export const OVERSAMPLING = 16;

/** One turn. A body throws hundreds of paths a frame; rounding their phases errs by less than −60 dB. */
const SINES = Float64Array.from({ length: 4096 }, (_, i) => Math.sin((2 * Math.PI * i) / 4096));

/** Half height at ±0.5. */
const bell = (x: number): number => Math.exp(-4 * Math.LN2 * x * x);

/** Each shape against time from its peak, in widths at half height, and the span outside which it is nil. */
const SHAPES = {
  gaussian: { from: -1.6, to: 1.6, at: bell },
  // The filters and antenna of a real radio leave a lobe behind the pulse, and none in front.
  ringing: { from: -1.6, to: 3, at: (x: number) => bell(x) - 0.2 * bell(x - 1.5) },
  // A flat spectrum with soft edges: lobes on both sides.
  sinc: { from: -4, to: 4, at: (x: number) => (x === 0 ? 1 : Math.sin(3.7 * x) / (3.7 * x)) * bell(x / 3.5) },
};

/** Complex samples of a response. */
export interface Samples {
  readonly re: Float64Array;
  readonly im: Float64Array;
}

/** The received pulse with its carrier. */
export class Pulse {
  readonly metresPerTap: number;
  private readonly radiansPerMetre: number;
  /** Taps from the start of a path to the start of the table. */
  private readonly lead: number;
  private readonly table: Float64Array;

  constructor({ pulse, pulseWidthNs, pulseDelayNs, tapNs, carrierMHz }: SceneSettings) {
    const { from, to, at } = SHAPES[pulse];
    const width = pulseWidthNs / tapNs;
    this.metresPerTap = tapNs * 1e-9 * SPEED_OF_LIGHT;
    this.radiansPerMetre = (2 * Math.PI * carrierMHz * 1e6) / SPEED_OF_LIGHT;
    this.lead = pulseDelayNs / tapNs + from * width;
    const length = Math.ceil((to - from) * width * OVERSAMPLING) + 1;
    this.table = Float64Array.from({ length }, (_, i) => at(from + i / OVERSAMPLING / width));
  }

  /** Adds a path that is `excess` metres longer than one that begins at tap `origin`. `perTap` samples make a tap. */
  add({ re, im }: Samples, perTap: number, origin: number, excess: number, amplitude: number, phase = 0): void {
    const { table } = this;
    const start = (origin + excess / this.metresPerTap + this.lead) * perTap;
    if (start >= re.length) return;
    const angle = Math.floor(((phase - this.radiansPerMetre * excess) * SINES.length) / (2 * Math.PI) + 0.5);
    const cos = amplitude * SINES[(angle + SINES.length / 4) & (SINES.length - 1)];
    const sin = amplitude * SINES[angle & (SINES.length - 1)];
    const stride = OVERSAMPLING / perTap;
    const first = Math.max(0, Math.ceil(start));
    const place = (first - start) * stride;
    const part = place - Math.floor(place);
    for (let i = first, k = Math.floor(place); i < re.length && k < table.length - 1; i++, k += stride) {
      const value = table[k] + part * (table[k + 1] - table[k]);
      re[i] += cos * value;
      im[i] += sin * value;
    }
  }
}
