import type { Vector2 } from "../../types/geometry.js";
import { stopAndGo } from "../scenarios/paths.js";
import { corners, type RangeOptions } from "../scenarios/ranges.js";
import { type RobotOptions, RobotScene } from "../scenarios/robot.js";
import type { Scenario } from "./scenario.js";

const PAIR: Vector2[] = [
  [0.25, 0],
  [-0.25, 0],
];
const THREE: Vector2[] = [...PAIR, [0, 0.4]];
const [SECONDS, FROM] = [40, 2];

const silent =
  (tag: string, when: (t: number) => boolean): RangeOptions["spoil"] =>
  ({ t, a, d }) =>
    a === tag && when(t) ? undefined : d;

const CASES: Record<string, Partial<RobotOptions> & { quick?: boolean; seeds?: number }> = {
  "two-tags": { quick: true, seeds: 2 },
  "three-tags": { offsets: THREE },
  spinning: { yawRate: 3 },
  "stop-and-go": { path: (random) => stopAndGo(random, [5, 4, 1], [4, 3, 0], 1.5, 3) },
  "one-round-a-second": { rateHz: 1 },
  "no-height": { anchors: corners(3), givesHeight: false },
  outliers: { outliers: 0.1 },
  "people-in-the-way": { anchors: [...corners(2.2), [5.3, -0.2, 2.4]], blockedTime: 0.25 },
  "one-of-three-drops-out": { offsets: THREE, spoil: silent("T2", (t) => t > 10) },
  "one-of-two-drops-out": { spoil: silent("T1", (t) => t % 10 > 6) },
};

const LIVE = Object.entries(CASES).map(
  ([name, { quick, seeds = 4, ...options }]): Scenario<RobotScene> => ({
    name: `bodies/${name}`,
    quick,
    seeds,
    seconds: SECONDS,
    scoring: { from: FROM, sureOnly: true },
    scene: (seed) => new RobotScene({ offsets: PAIR, ...options, seed }),
    figures: ({ poses, warnings }, { settings }) => ({
      rmse: poses.rmse,
      coverage: poses.coverage,
      yawRmse: poses.headings.rmse,
      yawOutside: 1 - (poses.headings.coverage ?? 0),
      missed: Math.max(1 - poses.count / ((SECONDS - FROM) * settings.rateHz), 0),
      falseAlarms: options.spoil ? null : warnings.length,
    }),
  }),
);

const SMOOTHED = LIVE.filter(({ name }) => /two-tags|spinning|people|one-of-two/.test(name)).map(
  (scenario): Scenario<RobotScene> => ({
    ...scenario,
    name: `${scenario.name}-smoothed`,
    estimator: "smoother",
    quick: false,
    seeds: 2,
  }),
);

export const BODY_SCENARIOS = [...LIVE, ...SMOOTHED];
