import { Random } from "../math/random.js";
import { round } from "../math/statistics.js";
import { UsageError } from "../types/errors.js";
import type { Vector3 } from "../types/geometry.js";
import type { NodeRole } from "./board.js";
import { Body } from "./body.js";
import { Clock } from "./clock.js";
import { type Mover, RouteFollower, Walker } from "./motion.js";
import type { SceneSettings } from "./options.js";
import { Robot } from "./robot.js";
import { Room } from "./room.js";

export type NodeNamer = (role: NodeRole, index: number) => string;

export interface WorldNode {
  readonly id: string;
  readonly index: number;
  readonly role: NodeRole;
  /** Where a still node is. Of a node that moves, only the height counts. */
  readonly home: Vector3;
  readonly mover?: Mover;
  readonly clock: Clock;
  /** m that it adds to each of its ranges. */
  readonly antennaDelay: number;
}

type NodePlan = NonNullable<SceneSettings["nodes"]>[number];

/** s between walkers at the door. */
const ENTRY_GAP_SECONDS = 2;
/** How a tag rises and sinks in three dimensions. */
const BOB = { metres: 0.4, radiansPerSecond: 0.5 };
/** m. A body blocks about this far either side of its centre, Fresnel zone included. */
const BODY_RADIUS = 0.22;

/** What is really there: the room, the nodes and the people, at the start of the current round. */
export class World {
  t = 0;
  readonly room: Room;
  readonly nodes: readonly WorldNode[];
  readonly robot: Robot | undefined;
  readonly people: readonly Mover[];
  /** One for each of `people`. */
  readonly bodies: readonly Body[];

  constructor(
    readonly settings: SceneSettings,
    random: Random,
    nameOf?: NodeNamer,
  ) {
    this.room = new Room(settings, random.fork());
    const nodeRandom = random.fork();
    const plans = planNodes(settings, nameOf);
    const riders = plans.slice(plans.length - settings.robotTags).map(({ id }) => id);
    if (riders.length > 0) this.robot = new Robot(new Walker(this.room, settings, nodeRandom.fork()), riders);
    this.nodes = plans.map((plan, index) => this.createNode(plan, index, nodeRandom.fork()));
    this.people =
      settings.routes?.map((stops) => new RouteFollower(stops)) ??
      Array.from(
        { length: settings.people },
        (_, i) => new Walker(this.room, settings, random.fork(), settings.emptySeconds + i * ENTRY_GAP_SECONDS),
      );
    const builds = new Random(settings.seed + 2);
    this.bodies = this.people.map((person) => new Body(person, settings, builds));
  }

  advance(t: number): void {
    const dt = 1 / this.settings.rateHz;
    this.t = t;
    this.room.advance(dt);
    this.robot?.advance(t, dt);
    for (const node of this.nodes) {
      node.clock.advance(t, dt);
      node.mover?.advance(t, dt, []);
    }
    for (const body of this.bodies) body.advance(t);
    for (const person of this.people) person.advance(t, dt, this.people);
  }

  positionOf({ id, home, mover, index }: WorldNode, t: number): Vector3 {
    if (!mover) return home;
    const bobs = this.settings.dimensions === 3 && !this.robot?.offsets.has(id);
    const bob = bobs ? BOB.metres * Math.sin(BOB.radiansPerSecond * t + index) : 0;
    return this.placeOf(mover, t, home[2] + bob);
  }

  placeOf(mover: Mover, t: number, z = this.settings.personHeight): Vector3 {
    return [mover.x + mover.vx * (t - this.t), mover.y + mover.vy * (t - this.t), z];
  }

  /** How much of the straight path a person at `body` covers, from 0 to 1. */
  cover(from: Readonly<Vector3>, to: Readonly<Vector3>, body: Readonly<Vector3>): number {
    const dx = to[0] - from[0];
    const dy = to[1] - from[1];
    const lengthSquared = dx * dx + dy * dy;
    const along = ((body[0] - from[0]) * dx + (body[1] - from[1]) * dy) / lengthSquared;
    if (!(along > 0 && along < 1)) return 0;
    const aside = (body[0] - from[0]) * dy - (body[1] - from[1]) * dx;
    const above = Math.max(0, from[2] + along * (to[2] - from[2]) - body[2] - this.settings.shadowHeight);
    const miss = ((aside * aside) / lengthSquared + above * above) / (BODY_RADIUS * this.settings.bodyScale) ** 2;
    return miss < 12 ? Math.exp(-miss / 2) : 0;
  }

  private createNode({ id, role, position, route }: NodePlan, index: number, random: Random): WorldNode {
    const { settings, room } = this;
    const [x, y] = settings.layout === "walls" ? room.alongWalls(index, random) : room.somewhere(random);
    // Low and high in turn around the room, so that the nodes do not lie in one plane.
    const [low, high] = settings.nodeHeights;
    const lift = index < 4 ? index >> 1 : random.next();
    const z = role === "tag" ? settings.tagHeight : low + lift * (high - low);
    const wanders = role === "tag" && !position;
    return {
      id,
      index,
      role,
      home: position ?? [round(x, 3), round(y, 3), round(z, 3)],
      mover:
        this.robot?.moverOf(id) ??
        (route ? new RouteFollower(route) : wanders ? new Walker(room, settings, random.fork()) : undefined),
      clock: new Clock(settings, random.fork()),
      antennaDelay: random.normal(0, settings.antennaDelay),
    };
  }
}

function planNodes(settings: SceneSettings, nameOf?: NodeNamer): NodePlan[] {
  const counts = { anchor: settings.anchors, fixed: settings.fixed, tag: settings.tags };
  const plans = (["anchor", "fixed", "tag"] as const)
    .flatMap(
      (role): NodePlan[] =>
        settings.nodes?.filter((node) => node.role === role) ??
        Array.from({ length: counts[role] }, (_, i) => ({ id: `${role[0].toUpperCase()}${i + 1}`, role })),
    )
    .concat(Array.from({ length: settings.robotTags }, (_, i): NodePlan => ({ id: `R${i + 1}`, role: "tag" })))
    .map((plan, index) => ({ ...plan, id: nameOf?.(plan.role, index) ?? plan.id }));
  if (settings.robotTags === 1) throw new UsageError("scene option robotTags: a heading needs two tags or more");
  if (plans.length === 0) throw new UsageError("the scene has no nodes");
  const twin = plans.find((plan, index) => plans.findIndex(({ id }) => id === plan.id) < index);
  if (twin) throw new UsageError(`two nodes of the scene would have the id ${twin.id}`);
  return plans;
}
