import { Random } from "../math/random.js";
import { distance, type Vector3 } from "../types/geometry.js";
import type { World } from "./world.js";

/** m. The radar equation fails closer to an antenna than this. */
export const NEAR_FIELD = 0.7;

/** A way between an antenna and any point: as if from `source`, after `before` metres, with amplitude `gain` / r. */
export interface Way {
  readonly source: Vector3;
  readonly before: number;
  readonly gain: number;
}

/** One end of a link: its pattern around the horizon, and its indirect ways into the room. */
export class Antenna {
  /** Off each outer wall, the floor, the ceiling and each piece of furniture. */
  readonly ways: Way[];
  private readonly harmonics: number[];

  /** `index` is that of its node, and fixes the pattern. */
  constructor(
    { room, settings }: World,
    readonly position: Vector3,
    index: number,
  ) {
    const random = new Random(settings.seed * 7919 + index);
    this.harmonics = [0, 1, 2, 3].map(() => random.normal(0, (settings.antennaDb * Math.LN10) / 20 / Math.SQRT2));
    const [x, y, z] = position;
    const images: Vector3[] = [...room.mirrored(position), [x, y, -z], [x, y, 2 * room.ceiling - z]];
    this.ways = [
      ...images.map((source, k) => ({ source, before: 0, gain: -room.finishes[k] * (k < 4 ? 1 : settings.steepGain) })),
      ...room.furniture.map((source, k) => {
        const before = distance(position, source);
        const gain = (room.finishes[images.length + k] * this.gainTowards(source)) / Math.max(before, NEAR_FIELD);
        return { source, before, gain };
      }),
    ];
  }

  /** In amplitude. Its logarithm has a first and a second harmonic of the bearing. */
  gainTowards(point: Readonly<Vector3>): number {
    const dx = point[0] - this.position[0];
    const dy = point[1] - this.position[1];
    const length = Math.sqrt(dx * dx + dy * dy) || 1;
    const cos = dx / length;
    const sin = dy / length;
    const h = this.harmonics;
    return Math.exp(h[0] * cos + h[1] * sin + h[2] * (cos * cos - sin * sin) + h[3] * 2 * cos * sin);
  }
}
