import { Random } from "../math/random.js";
import { distance, type Vector3 } from "../types/geometry.js";
import { type Antenna, NEAR_FIELD } from "./antenna.js";
import type { Part } from "./body.js";
import { OVERSAMPLING, type Pulse, type Samples } from "./pulse.js";
import { transmission } from "./room.js";
import { type StillPath, stillPaths } from "./still-paths.js";
import type { World } from "./world.js";

/** Taps of the tabled response that lie before the direct path: more than any window shows. */
const LEAD_TAPS = 16;
/** m. A radar's own leakage is as strong as a direct path of this length. */
const LEAKAGE_DISTANCE = 4;
/** A path that is weaker than this against the direct one is left out: −50 dB. */
const FAINTEST = 0.003;
/** Radians by which what a body takes from a path is turned, as some of the wave creeps round it. */
const SHADOW_PHASE = 0.35;

/** The paths between two antennas. Amplitudes are against a clear direct path, lengths against the direct path. */
export class Channel {
  /** The static level around each tap, counted from the direct path at `LEAD_TAPS`. */
  private readonly envelope: Float64Array;
  private readonly still: Samples;
  private readonly paths: StillPath[];
  private readonly revision: number;
  private readonly directLength: number;
  /** The distance at which a path has amplitude 1. */
  private readonly reference: number;
  /** The strongest static tap. */
  readonly peak: number;

  /** `a` and `b` are the same for a monostatic radar. The seed fixes the diffuse paths. */
  constructor(
    private readonly world: World,
    private readonly pulse: Pulse,
    private readonly a: Antenna,
    private readonly b: Antenna,
    seed: number,
  ) {
    const { room, settings } = world;
    const taps = LEAD_TAPS + settings.tapCount + LEAD_TAPS;
    const span = distance(a.position, b.position);
    this.revision = room.revision;
    this.directLength = span + room.excess(a.position, b.position);
    this.reference = a === b ? LEAKAGE_DISTANCE : Math.max(span, NEAR_FIELD);
    this.paths = stillPaths(world, [a, b], this.reference, settings.tapCount * pulse.metresPerTap, new Random(seed));
    this.still = { re: new Float64Array(taps * OVERSAMPLING), im: new Float64Array(taps * OVERSAMPLING) };
    for (const { excess, amplitude } of this.paths) pulse.add(this.still, OVERSAMPLING, LEAD_TAPS, excess, amplitude);
    const level = (tap: number): number =>
      Math.hypot(this.still.re[tap * OVERSAMPLING] ?? 0, this.still.im[tap * OVERSAMPLING] ?? 0);
    this.envelope = Float64Array.from({ length: taps }, (_, i) => (level(i - 1) + 2 * level(i) + level(i + 1)) / 4);
    this.peak = Math.max(...Array.from(this.envelope, (_, i) => level(i)));
  }

  /** False once an end or the furniture has moved. */
  holds(a: Vector3, b: Vector3): boolean {
    return a === this.a.position && b === this.b.position && this.revision === this.world.room.revision;
  }

  /** Fills in the response at time `t` with the direct path beginning at tap `origin`, and the static level. */
  sample(out: Samples, level: Float64Array, origin: number, t: number): void {
    const { re, im } = this.still;
    const place = (LEAD_TAPS - origin) * OVERSAMPLING;
    const part = place - Math.floor(place);
    const firstTap = Math.round(LEAD_TAPS - origin);
    for (let i = 0, k = Math.floor(place); i < out.re.length; i++, k += OVERSAMPLING) {
      out.re[i] = re[k] + part * (re[k + 1] - re[k]);
      out.im[i] = im[k] + part * (im[k + 1] - im[k]);
      level[i] = this.envelope[firstTap + i];
    }
    const { world, a, b } = this;
    const bodies = world.bodies.filter(({ mover }) => mover.present);
    if (bodies.length === 0) return;
    const trunks = bodies.map(({ mover }) => world.placeOf(mover, t));
    for (const { excess, amplitude, first, last } of this.paths) {
      const left = Math.min(this.unshaded(a.position, first, trunks), this.unshaded(last, b.position, trunks));
      if (left < 1) this.pulse.add(out, 1, origin, excess, (left - 1) * amplitude, SHADOW_PHASE);
    }
    bodies.forEach((body, k) => {
      const others = trunks.toSpliced(k, 1);
      const [there, back] = [a, b].map(
        (end) => end.gainTowards(trunks[k]) * this.unshaded(end.position, trunks[k], others),
      );
      for (const bodyPart of body.poseAt(t)) this.addEchoes(out, origin, bodyPart, there, back);
    });
  }

  /** The amplitude that these people leave to a straight path. */
  private unshaded(from: Vector3, to: Vector3, trunks: readonly Vector3[]): number {
    const { world } = this;
    let left = 1;
    for (const trunk of trunks) left *= 1 - world.settings.shadow * world.cover(from, to, trunk);
    return left;
  }

  /**
   * The bistatic radar equation, amplitude = √(σ / 4π) / (r₁ r₂), for the straight echo and for each ghost that has one
   * straight leg. `gainA` and `gainB` are those of the straight legs.
   */
  private addEchoes(out: Samples, origin: number, { centre, radius, size }: Part, gainA: number, gainB: number): void {
    const { a, b, pulse, world } = this;
    const there = distance(a.position, centre);
    const back = distance(centre, b.position);
    const walls = world.room.excess(a.position, centre) + world.room.excess(centre, b.position);
    // The surface is nearer than the centre by 2·r·cos(β / 2), with β the bistatic angle.
    const span = distance(a.position, b.position);
    const nearer = radius * Math.sqrt(Math.max(0, (there + back) ** 2 - span ** 2) / (there * back || 1));
    const offset = walls - nearer - this.directLength;
    const strength = size * this.reference * transmission(walls);
    const legA = gainA / Math.max(there, NEAR_FIELD);
    const legB = gainB / Math.max(back, NEAR_FIELD);
    pulse.add(out, 1, origin, Math.max(0, there + back + offset), strength * legA * legB);
    this.addGhosts(out, origin, a, centre, back + offset, strength * world.settings.ghosts * legB);
    this.addGhosts(out, origin, b, centre, there + offset, strength * world.settings.ghosts * legA);
  }

  /** `rest` and `gain` are the excess and the amplitude of all but the leg between `end` and the part. */
  private addGhosts(out: Samples, origin: number, end: Antenna, centre: Vector3, rest: number, gain: number): void {
    for (const way of end.ways) {
      const leg = distance(way.source, centre);
      const amplitude = (gain * way.gain) / Math.max(leg, NEAR_FIELD);
      if (Math.abs(amplitude) > FAINTEST)
        this.pulse.add(out, 1, origin, Math.max(0, rest + way.before + leg), amplitude);
    }
  }
}
