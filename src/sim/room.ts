import { Random } from "../math/random.js";
import type { Vector2, Vector3 } from "../types/geometry.js";
import type { SceneSettings } from "./options.js";

export type Wall = [x1: number, y1: number, x2: number, y2: number];
type Place = Readonly<Vector2 | Vector3>;

/** m that a wall adds to a path straight through it: 15 cm of brick, in which waves travel at 0.4 c. */
const WALL_EXCESS = 0.22;
/** A slanting path stays longer in the wall, but refraction limits that. */
const MOST_SLANT = 2.5;
/** m between the outer walls and anything that walks. */
const WALKING_MARGIN = 0.7;
/** m between the outer walls and the nodes along them. */
const NODE_INSET = 0.25;

/** The outer walls, the inner walls and the furniture. Its lowest corner is the origin. */
export class Room {
  readonly width: number;
  readonly depth: number;
  readonly ceiling: number;
  readonly door: Vector2;
  readonly walls: readonly Wall[];
  readonly furniture: Vector3[];
  /** How well each outer wall, the floor, the ceiling and each piece of furniture reflects: about 1. */
  readonly finishes: readonly number[];
  /** Counts the moves of furniture. */
  revision = 0;

  constructor(
    private readonly settings: SceneSettings,
    private readonly random: Random,
  ) {
    [this.width, this.depth] = settings.room;
    this.ceiling = Math.max(2.7, Math.max(...settings.nodeHeights) + 0.3);
    this.door = [0.3 * this.width, 0];
    const { walls } = settings;
    this.walls = typeof walls === "number" ? Array.from({ length: walls }, (_, i) => this.partition(i)) : walls;
    this.furniture = Array.from({ length: settings.furniture }, (_, i) =>
      i < settings.wallFurniture * settings.furniture ? this.againstWall(random) : [...this.somewhere(random), 0.8],
    );
    const finish = new Random(settings.seed + 1);
    this.finishes = Array.from({ length: 6 + settings.furniture }, () => finish.uniform(0.6, 1.4));
  }

  advance(dt: number): void {
    const { random, furniture, settings } = this;
    if (settings.furnitureMoveSeconds === 0 || furniture.length === 0) return;
    if (!random.chance(dt / settings.furnitureMoveSeconds)) return;
    furniture[random.integer(furniture.length)] = [...this.somewhere(random), 0.8];
    this.revision++;
  }

  somewhere(random: Random): Vector2 {
    const within = (side: number): number => random.uniform(WALKING_MARGIN, side - WALKING_MARGIN);
    return [within(this.width), within(this.depth)];
  }

  /** The place of still node `index`: the corners first, then ever finer between them. */
  alongWalls(index: number, random: Random): Vector2 {
    let turn = 0;
    for (let rest = index, weight = 2; rest > 0; rest >>= 1, weight /= 2) turn += (rest & 1) * weight;
    const along = Math.min((turn % 1) + random.uniform(0, 0.06), 1);
    const [u, v] = [
      [along, 0],
      [1, along],
      [1 - along, 1],
      [0, 1 - along],
    ][Math.floor(turn)];
    return [NODE_INSET + u * (this.width - 2 * NODE_INSET), NODE_INSET + v * (this.depth - 2 * NODE_INSET)];
  }

  /** The images of a point in the four outer walls. */
  mirrored([x, y, z]: Readonly<Vector3>): Vector3[] {
    return [
      [-x, y, z],
      [2 * this.width - x, y, z],
      [x, -y, z],
      [x, 2 * this.depth - y, z],
    ];
  }

  /** How much longer the inner walls make the straight path read, m. Zero for a clear path. */
  excess(from: Place, to: Place): number {
    let excess = 0;
    const dx = to[0] - from[0];
    const dy = to[1] - from[1];
    for (const [x1, y1, x2, y2] of this.walls) {
      const cross = dx * (y2 - y1) - dy * (x2 - x1);
      const alongPath = ((x1 - from[0]) * (y2 - y1) - (y1 - from[1]) * (x2 - x1)) / cross;
      const alongWall = ((x1 - from[0]) * dy - (y1 - from[1]) * dx) / cross;
      if (!(alongPath > 0 && alongPath < 1 && alongWall >= 0 && alongWall <= 1)) continue;
      const slant = (Math.hypot(dx, dy) * Math.hypot(x2 - x1, y2 - y1)) / Math.abs(cross);
      excess += WALL_EXCESS * Math.min(slant, MOST_SLANT);
    }
    return excess;
  }

  private againstWall(random: Random): Vector3 {
    const sides = [this.width, this.depth];
    const place: Vector3 = [random.uniform(0, sides[0]), random.uniform(0, sides[1]), random.uniform(0.2, 2.2)];
    const [axis, gap] = [random.integer(2), random.uniform(0.1, 0.6)];
    place[axis] = random.chance(0.5) ? gap : sides[axis] - gap;
    return place;
  }

  /** A free-standing wall, so that walkers can always get round it. */
  private partition(index: number): Wall {
    const { width, depth, random } = this;
    const across = random.uniform(0.25, 0.75);
    const start = random.uniform(0.25, 0.45);
    const end = start + 0.3;
    return index % 2 === 0
      ? [across * width, start * depth, across * width, end * depth]
      : [start * width, across * depth, end * width, across * depth];
  }
}

/** The amplitude left to a path that inner walls lengthen by `excess`: 4 dB less for each wall. */
export function transmission(excess: number): number {
  return excess === 0 ? 1 : 0.63 ** (excess / WALL_EXCESS);
}
