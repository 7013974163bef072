import type { Random } from "../math/random.js";
import { clamp } from "../math/statistics.js";
import type { CirObservation } from "../types/observations.js";
import { DEFAULT_TAP_NS } from "../types/units.js";
import { Antenna } from "./antenna.js";
import { Channel } from "./channel.js";
import { bandLimitedNoise, Flutter } from "./flutter.js";
import { Pulse, type Samples } from "./pulse.js";
import type { World, WorldNode } from "./world.js";

/** Where a DW1000's gain control puts the strongest tap. */
const PEAK_COUNTS = 18_000;
const FULL_SCALE = 32_767;
const OVERDRIVE = 4;
/** Whole taps before the reported first path. */
const WINDOW_LEAD = 5;
const FROZEN_SPELL_FRAMES = 50;
/** Noise is read from a table at random places: drawing it afresh would take most of the simulator's time. */
const NOISE_TABLE = 65_536;

interface Link {
  channel?: Channel;
  flutter?: Flutter;
  frozen?: { frame: CirObservation; left: number };
}

/** Turns channels into frames of taps as a radio reports them. */
export class Receiver {
  private readonly pulse: Pulse;
  private readonly links = new Map<number, Link>();
  private readonly response: Samples;
  private readonly level: Float64Array;
  private noise: Float32Array | undefined;

  constructor(
    private readonly world: World,
    private readonly random: Random,
  ) {
    const { tapCount } = world.settings;
    this.pulse = new Pulse(world.settings);
    this.response = { re: new Float64Array(tapCount), im: new Float64Array(tapCount) };
    this.level = new Float64Array(tapCount);
  }

  /** The frame that `rx` hears from `tx` at time `t`, reported at `arrival`. */
  frame(tx: WorldNode, rx: WorldNode, t: number, arrival: number): CirObservation {
    const link = this.linkOf(tx, rx);
    if (link.frozen && link.frozen.left-- > 0) return { ...link.frozen.frame, t: arrival };
    const frame = this.measure(tx, rx, t, arrival);
    const { frozenShare } = this.world.settings;
    const freezes = frozenShare > 0 && this.random.chance(frozenShare / (1 - frozenShare) / FROZEN_SPELL_FRAMES);
    link.frozen = freezes ? { frame, left: FROZEN_SPELL_FRAMES } : undefined;
    return frame;
  }

  private measure(tx: WorldNode, rx: WorldNode, t: number, arrival: number): CirObservation {
    const { random } = this;
    const { firstPathJitter, gainJitter, clippedShare, tapNs } = this.world.settings;
    const channel = this.channelOf(tx, rx, t);
    // A radar samples in step with its own transmitter. Two radios share neither sampling instants nor phase.
    const coherent = tx === rx;
    const fp = WINDOW_LEAD + (coherent ? 0 : random.integer(64) / 64);
    const origin = coherent ? fp : fp + clamp(random.normal(0, firstPathJitter), -WINDOW_LEAD, WINDOW_LEAD);
    const phase = coherent ? 0 : random.uniform(0, 2 * Math.PI);
    let gain = coherent ? PEAK_COUNTS / 2 : (PEAK_COUNTS / channel.peak) * Math.exp(random.normal(0, gainJitter));
    if (clippedShare > 0 && random.chance(clippedShare)) gain *= OVERDRIVE;

    channel.sample(this.response, this.level, origin, t);
    const { flutterDb, flutterPatterns, flutterBursts } = this.world.settings;
    const burst = flutterBursts > 0 ? Math.exp(flutterBursts * (random.normal() - flutterBursts / 2)) : 1;
    const flutter = coherent ? undefined : this.flutterOf(tx, rx);
    const scale = coherent ? 0 : (flutter?.scale ?? 1);
    this.addNoise(channel.peak, (1 - flutterPatterns) * burst * scale * 10 ** (flutterDb / 10));
    flutter?.add(this.response, this.level, fp - WINDOW_LEAD, phase, burst, t);
    const cos = gain * Math.cos(phase);
    const sin = gain * Math.sin(phase);
    const { re: real, im: imaginary } = this.response;
    const re = new Array<number>(real.length);
    const im = new Array<number>(real.length);
    for (let i = 0; i < real.length; i++) {
      re[i] = toCounts(real[i] * cos - imaginary[i] * sin);
      im[i] = toCounts(real[i] * sin + imaginary[i] * cos);
    }
    const frame: CirObservation = { type: "cir", t: arrival, tx: tx.id, rx: rx.id, fp, re, im };
    if (tapNs !== DEFAULT_TAP_NS) frame.tapNs = tapNs;
    return frame;
  }

  private addNoise(peak: number, flutterPower: number): void {
    const { random, level } = this;
    const { tapNoiseDb } = this.world.settings;
    this.noise ??= bandLimitedNoise(random, NOISE_TABLE + level.length);
    const { noise } = this;
    const { re, im } = this.response;
    const floorPower = peak * peak * 10 ** (tapNoiseDb / 10);
    // The sum of two stretches of the table practically never repeats.
    const p = random.integer(NOISE_TABLE);
    const q = random.integer(NOISE_TABLE);
    const r = random.integer(NOISE_TABLE);
    const s = random.integer(NOISE_TABLE);
    for (let i = 0; i < re.length; i++) {
      const scale = Math.sqrt(floorPower + flutterPower * level[i] * level[i]) / 2;
      re[i] += scale * (noise[p + i] - noise[q + i]);
      im[i] += scale * (noise[r + i] - noise[s + i]);
    }
  }

  private flutterOf(tx: WorldNode, rx: WorldNode): Flutter | undefined {
    const { settings } = this.world;
    const link = this.linkOf(tx, rx);
    if (settings.flutterPatterns + settings.flutterSpreadDb + settings.distortion > 0)
      link.flutter ??= new Flutter(settings, this.random.fork());
    return link.flutter;
  }

  private linkOf(tx: WorldNode, rx: WorldNode): Link {
    const key = tx.index * this.world.nodes.length + rx.index;
    let link = this.links.get(key);
    if (!link) {
      link = {};
      this.links.set(key, link);
    }
    return link;
  }

  /** A channel is the same in both directions. */
  private channelOf(tx: WorldNode, rx: WorldNode, t: number): Channel {
    if (tx.index > rx.index) return this.channelOf(rx, tx, t);
    const { world } = this;
    const link = this.linkOf(tx, rx);
    const a = world.positionOf(tx, t);
    const b = tx === rx ? a : world.positionOf(rx, t);
    if (!link.channel?.holds(a, b)) {
      const from = new Antenna(world, a, tx.index);
      const to = tx === rx ? from : new Antenna(world, b, rx.index);
      link.channel = new Channel(
        world,
        this.pulse,
        from,
        to,
        world.settings.seed * 1_000_003 + tx.index * 1009 + rx.index,
      );
    }
    return link.channel;
  }
}

function toCounts(value: number): number {
  return Math.floor(clamp(value, -FULL_SCALE, FULL_SCALE) + 0.5) | 0;
}
