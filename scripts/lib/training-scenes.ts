// Scenes for the likelihood of a body's echo to learn from, whose every property is drawn at random.
import { Random } from "../../src/math/random.js";
import type { SceneOptions } from "../../src/sim/options.js";
import { randomPhysics } from "../../src/sim/random-physics.js";
import type { Vector3 } from "../../src/types/geometry.js";

/** People are a Poisson process, even over the room. The odds that a classifier learns are then a likelihood ratio. */
export const MEAN_PEOPLE = 1.7;
export const MEAN_STAY_SECONDS = 30;
export const STOP_SECONDS = 10;
const WALK_SECONDS = 15;
export const STILL_SHARE = STOP_SECONDS / (WALK_SECONDS + STOP_SECONDS);
/** m between the walls and where people can be. */
export const MARGIN = 0.45;
/** Of the scenes: those in which trolleys take the place of people, and those in which furniture moves this often. */
export const TROLLEY_SHARE = 0.13;
export const FURNITURE_SHARE = 1 / 3;
export const FURNITURE_SECONDS = 15;
const OCCUPIED_SECONDS = 14;

export interface TrainingScene {
  readonly options: SceneOptions;
  /** The room is empty until then. */
  readonly from: number;
  readonly seconds: number;
}

type Stop = [t: number, x: number, y: number];

/** `pace` is standard normal. */
export const speedAt = (usual: number, pace: number): number => usual * Math.exp(0.45 * pace - 0.1);

export function trainingScene(seed: number): TrainingScene {
  const random = new Random(seed);
  const pick = <Value>(...values: Value[]): Value => values[random.integer(values.length)];
  const physics = { ...randomPhysics(seed), speed: random.uniform(0.4, 1.3) };
  const room: [number, number] = [random.uniform(3.5, 9), random.uniform(3, 7.5)];
  const height = pick(1.2, 1.2, 1.2, 0.8, 2.1, 2.1);
  const nodes = [0, 1, 2].map((k) => {
    const position: Vector3 = [
      random.uniform(0.1, room[0] - 0.1),
      random.uniform(0.1, room[1] - 0.1),
      height + random.uniform(-0.3, 0.3),
    ];
    // On a wall, or in a corner.
    for (const axis of pick([0], [1], [0, 1])) {
      const inset = random.uniform(0.05, 0.6);
      position[axis] = (k + seed + axis) % 3 === 0 || random.chance(0.25) ? inset : room[axis] - inset;
    }
    return { id: `N${k}`, role: "anchor" as const, position };
  });
  const from = pick(0, 0, 4, 6, 10);
  const seconds = from + OCCUPIED_SECONDS + (from === 0 ? 4 : 0);
  const routes: Stop[][] = [];
  // Arrivals before that time are those who are there at once.
  for (let t = from - MEAN_STAY_SECONDS; ; ) {
    t += waitOf(random, MEAN_STAY_SECONDS / MEAN_PEOPLE);
    if (t >= seconds) break;
    routes.push(routeOf(random, room, Math.max(t, from), physics.speed));
  }
  const radar = random.chance(0.12);
  // Some radios are far quieter than a DW1000, and some targets are compact or faint.
  const quieter = radar || random.chance(0.15) ? random.uniform(0, 22) : 0;
  const tapNs = radar ? pick(0.5, 0.7, 1, 1.3) : 1.0016;
  const options: SceneOptions = {
    ...physics,
    antennaDb: random.uniform(0.5, 3.5),
    multipathDecay: random.uniform(2, 8),
    tapNoiseDb: random.uniform(-48, -33) - quieter,
    flutterDb: (physics.flutterDb ?? 0) - quieter,
    ...(random.chance(radar ? 0.4 : 0.2) && { bodyScale: random.uniform(0.1, 0.7), ghosts: random.uniform(0, 0.35) }),
    ...(random.chance(0.1) && { crossSection: random.uniform(0.05, 0.3) }),
    ...(random.chance(0.1) && { shadow: random.uniform(0, 0.4) }),
    ...(radar && { pulseWidthNs: random.uniform(0.8, 2.4) }),
    room,
    nodes,
    routes,
    tapNs,
    tapCount: Math.round(pick(28, 40, 48, 48) / tapNs),
    sensing: radar ? "radar" : "taps",
    ranging: "none",
    rateHz: pick(3, 5, 10, 10, 10, 20, 20, 20, 20, 30),
    furnitureMoveSeconds: random.next() < 1 - FURNITURE_SHARE ? 0 : FURNITURE_SECONDS,
    ...(random.chance(TROLLEY_SHARE) && { breathDepth: 0, sway: 0 }),
  };
  return { options, from, seconds };
}

function waitOf(random: Random, mean: number): number {
  return 0.01 - mean * Math.log(1 - random.next());
}

/** Straight legs that bounce off the margins, and stops: this keeps a person even over the room. */
function routeOf(random: Random, sides: number[], from: number, usualSpeed: number): Stop[] {
  const at = sides.map((side) => random.uniform(MARGIN, side - MARGIN));
  const stops: Stop[] = [[from, at[0], at[1]]];
  const leaves = from + waitOf(random, MEAN_STAY_SECONDS);
  let heading = random.uniform(0, 2 * Math.PI);
  for (let t = from, still = random.chance(STILL_SHARE); t < leaves; still = !still) {
    const ends = Math.min(t + waitOf(random, still ? STOP_SECONDS : WALK_SECONDS), leaves);
    let pace = random.normal();
    while (t < ends) {
      const dt = still ? ends - t : 0.2;
      pace = 0.9 * pace + random.normal(0, 0.44);
      heading += random.normal(0, 0.2);
      const speed = still ? 0 : speedAt(usualSpeed, pace);
      const step = [Math.cos(heading), Math.sin(heading)].map((part, axis) => {
        const next = at[axis] + part * speed * dt;
        return next < MARGIN || next > sides[axis] - MARGIN ? -part : part;
      });
      heading = Math.atan2(step[1], step[0]);
      for (const axis of [0, 1]) at[axis] += step[axis] * speed * dt;
      t += dt;
      stops.push([t, at[0], at[1]]);
    }
  }
  return stops;
}
