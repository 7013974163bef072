import { Random } from "../../math/random.js";
import { FACTORIES } from "../scenarios/factories.js";
import { HARD_SITES, playedOnce, type SurveyScene, thesisScene } from "../scenarios/networks.js";
import type { Scenario } from "./scenario.js";

const SITES: Record<string, (random: Random) => SurveyScene> = {
  "thesis-24": (random) => thesisScene(random, 4, 20, Infinity),
  "thesis-110": (random) => thesisScene(random, 10, 100, 5),
  ...HARD_SITES,
  ...Object.fromEntries(Object.entries(FACTORIES).map(([shape, make]) => [`factory-${shape}`, make])),
};
const QUICK = ["thesis-24", "room-with-delays", "hall-blocked"];
const LARGE = ["thesis-110", "u-corridor", "thin"];

export const SURVEY_SCENARIOS = Object.entries(SITES).map(
  ([name, make]): Scenario => ({
    name: `survey/${name}`,
    quick: QUICK.includes(name),
    seeds: LARGE.includes(name) ? 6 : name in HARD_SITES || QUICK.includes(name) ? 16 : 8,
    seconds: Infinity,
    scoring: { sureOnly: true },
    scene: (seed) => playedOnce(make(new Random(seed))),
    figures: ({ nodes: { rmse, coverage, nees, misleading, missed } }) => ({
      rmse,
      coverage,
      nees,
      misleading,
      missed,
    }),
  }),
);
