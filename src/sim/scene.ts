import { Random } from "../math/random.js";
import { UsageError } from "../types/errors.js";
import type { Vector3 } from "../types/geometry.js";
import { LIMITS } from "../types/limits.js";
import type { Observation } from "../types/observations.js";
import { SITE_VERSION, type SiteInput } from "../types/site.js";
import type { Radios, Round } from "./board.js";
import type { Mover } from "./motion.js";
import { type SceneOptions, type SceneSettings, settingsFrom } from "./options.js";
import { SceneRadios } from "./radios.js";
import { ROBOT_ID } from "./robot.js";
import { TRUTH_VERSION, type TruthHeader, type TruthState } from "./truth.js";
import { type NodeNamer, World, type WorldNode } from "./world.js";

export interface SceneRound extends Round {
  /** The truth at the start of the round. */
  readonly truth: TruthState;
}

/** A simulated lab, made round by round in constant memory. The same options give the same rounds. */
export class Scene {
  readonly settings: SceneSettings;
  /** What a user would write in the site file. */
  readonly site: SiteInput;
  readonly truth: TruthHeader;
  private readonly world: World;
  private readonly instruments: SceneRadios;
  private readonly random: Random;
  private readonly stillNodes: readonly WorldNode[];
  private readonly visits = new Map<Mover, number>();
  private visitCount = 0;
  private index = 0;
  /** Reports that are still on their way to the gateway. */
  private underWay: Observation[] = [];

  constructor(options: SceneOptions = {}, nameOf?: NodeNamer) {
    this.settings = settingsFrom(options);
    this.random = new Random(this.settings.seed);
    this.world = new World(this.settings, this.random.fork(), nameOf);
    this.instruments = new SceneRadios(this.world, this.random.fork());
    this.stillNodes = this.world.nodes.filter((node) => node.role !== "tag");
    const links = this.stillNodes.length * (this.stillNodes.length - 1);
    if (links > LIMITS.tapLinks && ["taps", "echoes"].includes(this.settings.sensing)) {
      throw new UsageError(`${links} links with taps or echoes pass the limit of ${LIMITS.tapLinks}: set sensing=none`);
    }
    this.site = siteOf(this.world);
    this.truth = headerOf(this.world);
  }

  get radios(): Radios {
    return this.instruments;
  }

  /** Where each piece of furniture is now. */
  get furniture(): readonly Readonly<Vector3>[] {
    return this.world.room.furniture;
  }

  /** The start of the next round, s. */
  get time(): number {
    return this.index / this.settings.rateHz;
  }

  next(): SceneRound {
    const t = this.time;
    const seconds = 1 / this.settings.rateHz;
    const index = this.index++;
    this.world.advance(t);
    const { nodes } = this.world;
    const slot = seconds / nodes.length;
    for (const node of nodes) {
      const sent = t + (node.index + this.random.uniform(0, 0.1)) * slot;
      this.measureDistances(node, sent, 0.9 * slot);
      if (node.role !== "tag") this.sense(node, sent);
    }
    const observations = this.underWay.sort((a, b) => a.t - b.t);
    const end = this.time;
    this.underWay = observations.splice(observations.findLastIndex((report) => report.t < end) + 1);
    return { index, t, seconds, observations, truth: this.state() };
  }

  /** The rounds of the next `seconds`. */
  *rounds(seconds: number): Generator<SceneRound> {
    for (let left = Math.ceil(seconds * this.settings.rateHz - 1e-9); left > 0; left--) yield this.next();
  }

  *observations(seconds: number): Generator<Observation> {
    for (const round of this.rounds(seconds)) yield* round.observations;
  }

  private measureDistances(node: WorldNode, t: number, slot: number): void {
    const { ranging, tagRadio } = this.settings;
    if (ranging === "stamps") {
      if (node.role === "tag" && tagRadio === "listens") return;
      const frame = this.instruments.broadcast(node.id, t);
      if (!frame) return;
      if (node.role !== "tag" || tagRadio === "both") this.underWay.push(frame.tx);
      this.underWay.push(...frame.rx);
    } else if (ranging !== "none") {
      // Each node ranges to the still nodes before it, so every pair is measured once.
      const peers = this.stillNodes.slice(0, node.index);
      for (const { id, index } of peers) {
        const start = t + (index * slot) / peers.length;
        this.report(this.instruments[ranging === "twr" ? "exchange" : "range"](node.id, id, start));
      }
    }
  }

  private sense(node: WorldNode, t: number): void {
    const { sensing } = this.settings;
    if (sensing === "radar") this.report(this.instruments.taps(node.id, node.id, t));
    else if (sensing !== "none") {
      for (const listener of this.stillNodes) {
        if (listener !== node) this.report(this.instruments[sensing](node.id, listener.id, t));
      }
    }
  }

  private report(observation: Observation | undefined): void {
    if (observation) this.underWay.push(observation);
  }

  private state(): TruthState {
    const { world, visits } = this;
    const state: TruthState = { type: "state", t: world.t, tags: [], objects: [] };
    state.ppm = world.nodes.map((node) => node.clock.ppm);
    for (const node of world.nodes) {
      if (node.role !== "tag" && !node.mover) continue;
      const [x, y, z] = world.positionOf(node, world.t);
      state.tags.push({ id: node.id, x, y, z, vx: node.mover?.vx ?? 0, vy: node.mover?.vy ?? 0 });
    }
    if (world.robot) {
      const { base, yaw, yawRate } = world.robot;
      state.bodies = [{ id: ROBOT_ID, x: base.x, y: base.y, vx: base.vx, vy: base.vy, yaw, yawRate }];
    }
    for (const person of world.people) {
      if (person.present) {
        const id = visits.get(person) ?? ++this.visitCount;
        visits.set(person, id);
        state.objects.push({ id, x: person.x, y: person.y, vx: person.vx, vy: person.vy });
      } else visits.delete(person);
    }
    return state;
  }
}

function siteOf({ settings, nodes, room, robot }: World): SiteInput {
  const entryOf = ({ role, home }: WorldNode): NonNullable<SiteInput["nodes"]>[string] =>
    role === "anchor"
      ? { position: [...home] }
      : { ...(role === "fixed" && { fixed: true }), ...(settings.dimensions === 2 && { height: home[2] }) };
  return {
    version: SITE_VERSION,
    dimensions: settings.dimensions,
    // Without anchors the map is relative, and the room's corners mean nothing in it.
    ...(nodes.filter((node) => node.role === "anchor").length >= 2 && {
      area: [
        [0, 0],
        [room.width, room.depth],
      ],
    }),
    ...(settings.sensing !== "none" && { objectHeight: settings.personHeight }),
    nodes: Object.fromEntries(nodes.map((node) => [node.id, entryOf(node)])),
    ...(robot && { bodies: { [ROBOT_ID]: { tags: Object.fromEntries(robot.offsets) } } }),
  };
}

function headerOf({ settings, nodes, room }: World): TruthHeader {
  return {
    type: "truth",
    version: TRUTH_VERSION,
    nodes: nodes.map(({ id, role, home, mover, antennaDelay }) => ({
      id,
      role,
      ...(role !== "tag" && !mover && { position: home }),
      antennaDelay,
    })),
    walls: [...room.walls],
    scene: settings,
  };
}
