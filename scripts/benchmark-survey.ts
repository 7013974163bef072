// The experiments of the thesis's chapter 2, harder sites, and speed. All simulated.
// node dist/scripts/benchmark-survey.js [accuracy] [sites] [factories] [speed] [walks]

import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { localBound, neighbourCountBound, networkBound } from "../src/bounds/nodes/bounds.js";
import { indices } from "../src/math/graph.js";
import { Random } from "../src/math/random.js";
import { rigidFit } from "../src/math/rigid-fit.js";
import { mean, median, quantile, round } from "../src/math/statistics.js";
import { FACTORIES } from "../src/sim/scenarios/factories.js";
import { HARD_SITES, playedOnce, type SurveyScene, thesisScene } from "../src/sim/scenarios/networks.js";
import { walkScene } from "../src/sim/scoreboard/walks.js";
import { survey } from "../src/survey/survey.js";
import type { SurveyInput } from "../src/survey/types.js";
import { type SurveyScore, scoreSurvey } from "./lib/against-bounds.js";
import { writeChart } from "./lib/chart.js";
import { startMeasured, type Usage } from "./lib/measure-process.js";
import { oneSidedSurvey } from "./lib/one-sided-survey.js";
import { UWBD } from "./lib/program-path.js";
import { cpuSeconds } from "./lib/timing.js";

const EXPERIMENTS = [
  { name: "3 + 10, all links", anchors: 3, others: 10, reach: Infinity, trials: 200 },
  { name: "4 + 20, all links", anchors: 4, others: 20, reach: Infinity, trials: 200 },
  { name: "0 + 30, all links", anchors: 0, others: 30, reach: Infinity, trials: 100 },
  { name: "10 + 100, reach 5 m", anchors: 10, others: 100, reach: 5, trials: 40 },
  { name: "10 + 400, reach 2.5 m", anchors: 10, others: 400, reach: 2.5, trials: 30 },
];
/** The closed form is far from the bound in every scene, so fewer scenes show it. */
const TWO_STEP_SHARE = 0.3;
const SITE_TRIALS = 50;
const FACTORY_TRIALS = 16;
/** CPU s of `uwbd survey` on 410 nodes, and how many times as long as 410 a network of 4,000 may take. */
const [MAX_SECONDS, MAX_GROWTH] = [0.7, 30];
/** For an hour of walking, and how many times as long ten hours may take. */
const MAX_WALK = { cpuSeconds: 10, peakMegabytes: 300, growth: 12 };

function scenesOf(make: (random: Random) => SurveyScene, trials: number): SurveyScene[] {
  return indices(trials).map((seed) => make(new Random(1000 + seed)));
}

/** Each figure over the scenes in which any node was placed without doubt. */
function scored(scenes: SurveyScene[], options: Partial<SurveyInput> = {}): (key: keyof SurveyScore) => number[] {
  const scores = scenes.map((scene) => scoreSurvey(scene, survey({ ...scene.input, ...options })));
  return (key) => scores.map((score) => score[key]).filter(Number.isFinite);
}

async function accuracy(): Promise<void> {
  const points: { scene: string; method: string; rmse: number }[] = [];
  const rows = EXPERIMENTS.map(({ name, anchors, others, reach, trials }) => {
    const scenes = scenesOf((random) => thesisScene(random, anchors, others, reach), trials);
    const few = scenes.slice(0, TWO_STEP_SHARE * trials);
    const [ours, thesis] = [scored(scenes), scored(few, { method: "two-step" })];
    const parts = anchors > 4 ? scored(few, { method: "two-step", twoStep: { partitionAnchors: 4 } }) : undefined;
    const bounds = ours("rmse").map((rmse, i) => rmse / Math.sqrt(ours("overBound")[i]));
    const methods = {
      bound: bounds,
      uwbd: ours("rmse"),
      "two-step": thesis("rmse"),
      "two-step in parts": parts?.("rmse"),
    };
    for (const [method, errors] of Object.entries(methods))
      if (errors) points.push({ scene: name, method, rmse: round(median(errors), 3) });
    return {
      "anchors + nodes": name,
      "bound m": round(median(bounds), 3),
      "two-step": round(median(thesis("overBound")), 1),
      "in parts": parts && round(median(parts("overBound")), 1),
      "uwbd median": round(median(ours("overBound")), 2),
      "uwbd mean": round(mean(ours("overBound")), 2),
      placed: round(mean(ours("placed")), 3),
      inside: round(mean(ours("inside")), 3),
    };
  });
  console.log("Mean squared error over the bound (thesis figures 2.14 to 2.16)");
  console.table(rows);
  console.log("Bounds over σ², mean of 100 nodes with 10 anchors (thesis figures 2.5 and 2.6)");
  console.table([5, 7, 9, Infinity].map(localBounds));
  await writeChart("survey-accuracy", {
    width: 440,
    height: 260,
    data: { values: points },
    mark: "bar",
    encoding: {
      y: { field: "scene", type: "nominal", sort: null, title: "anchors + nodes" },
      yOffset: { field: "method", sort: null },
      x: {
        field: "rmse",
        type: "quantitative",
        title: "rms position error, m (median of the scenes; ranges err by 0.5 m)",
      },
      color: { field: "method", type: "nominal", sort: null, title: null },
    },
  });
}

function localBounds(reach: number): Record<string, number> {
  const layout = { ...thesisScene(new Random(1000), 10, 100, reach).layout, sigma: 1 };
  const average = (bound: (node: number) => number): number => round(mean(indices(100).map((i) => bound(10 + i))), 3);
  const { nodes } = networkBound(layout);
  return {
    "reach m": reach,
    "4/W": average((node) => neighbourCountBound(layout.links.filter((link) => link.includes(node)).length, 1)),
    "one hop": average((node) => localBound(layout, node, 1)),
    "two hops": average((node) => localBound(layout, node, 2)),
    whole: average((node) => nodes[node]),
  };
}

function sites(): void {
  const rows = Object.entries(HARD_SITES).map(([site, make]) => {
    const of = scored(scenesOf(make, SITE_TRIALS));
    const [typical, poor] = [0.5, 0.9].map((share) => round(quantile(of("rmse"), share), 3));
    return {
      site,
      "rmse m": typical,
      "9 in 10 below": poor,
      placed: round(mean(of("placed")), 3),
      inside: round(mean(of("inside")), 3),
    };
  });
  console.table(rows);
}

/** Against a plain loss that is robust on the long side only. Both are scored on the nodes that uwbd is sure of. */
function factories(): void {
  const rows = Object.entries(FACTORIES).map(([shape, make]) => {
    const errors = scenesOf(make, FACTORY_TRIALS).map((scene) => {
      const sure = survey(scene.input).nodes.filter(({ ambiguous, piece }) => !ambiguous && piece === 0);
      const numbers = sure.map(({ id }) => Number(id.slice(1)));
      const [truth, plain] = [scene.layout.positions, oneSidedSurvey(scene)].map((all) => numbers.map((i) => all[i]));
      const maps = [sure.map(({ position }) => position.slice(0, 2)), plain];
      return maps.map((map) => Math.sqrt(rigidFit(map, truth).squaredError / map.length));
    });
    const [uwbd, plain] = [0, 1].map((method) => round(median(errors.map((pair) => pair[method])), 3));
    return { shape, uwbd, plain };
  });
  console.table(rows);
}

/** `uwbd survey` as a whole process on one core, with the threads that compile it. */
async function command(site: unknown, batches: Iterable<readonly object[]>): Promise<Usage> {
  const folder = mkdtempSync(join(tmpdir(), "uwbd-survey-"));
  try {
    const [log, config] = [join(folder, "ranges.jsonl"), join(folder, "site.yaml")];
    for (const batch of batches) appendFileSync(log, batch.map((record) => `${JSON.stringify(record)}\n`).join(""));
    writeFileSync(config, JSON.stringify(site));
    return await startMeasured([UWBD, "survey", log, "-c", config], "ignore").usage;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** One tag at 10 Hz among six anchors. */
async function walks(): Promise<void> {
  const usages: Usage[] = [];
  for (const hours of [1, 10]) {
    const scene = walkScene({ blockedTime: 0.05 });
    function* minutes(): Generator<object[]> {
      for (let minute = 0; minute < 60 * hours; minute++) yield scene.ranges(60);
    }
    const usage = await command(scene.site, minutes());
    console.log(`a walk of ${hours} h: ${usage.cpuSeconds.toFixed(1)} s, ${usage.peakMegabytes.toFixed(0)} MB`);
    usages.push(usage);
  }
  const [{ cpuSeconds, peakMegabytes }, long] = usages;
  const isSlow = cpuSeconds > MAX_WALK.cpuSeconds || long.cpuSeconds > MAX_WALK.growth * cpuSeconds;
  if (isSlow || peakMegabytes > MAX_WALK.peakMegabytes) process.exitCode = 1;
}

async function speed(): Promise<void> {
  const secondsOf = (nodes: number, trials: number): number[] => {
    const anchors = Math.round(nodes / 41);
    const scenes = scenesOf(
      (random) => thesisScene(random, anchors, nodes - anchors, 2.5, 10 * Math.sqrt(nodes / 410)),
      trials,
    );
    return scenes.map(({ input }) => cpuSeconds(() => void survey(input)));
  };
  const [small, large] = [median(secondsOf(410, 8)), median(secondsOf(4000, 1))];
  console.log(`410 nodes, once compiled: ${small.toFixed(2)} s`);
  console.log(`4,000 nodes: ${large.toFixed(2)} s, ${(large / small).toFixed(1)} times as long (limit ${MAX_GROWTH})`);
  const commandSeconds = async (others: number): Promise<number> => {
    const seconds: number[] = [];
    for (const scene of scenesOf((random) => thesisScene(random, 10, others, others > 10 ? 2.5 : Infinity), 5)) {
      const { site, rounds } = playedOnce(scene);
      seconds.push(
        (
          await command(
            site,
            Array.from(rounds(Infinity), ({ observations }) => [...observations]),
          )
        ).cpuSeconds,
      );
    }
    return median(seconds);
  };
  const whole = await commandSeconds(400);
  console.log(`uwbd survey of 410 nodes, as a whole process: ${whole.toFixed(2)} s (limit ${MAX_SECONDS})`);
  console.log(`the same of 11 nodes: ${(await commandSeconds(1)).toFixed(2)} s`);
  if (whole > MAX_SECONDS || large / small > MAX_GROWTH) process.exitCode = 1;
}

const asked = process.argv.slice(2);
for (const [name, run] of Object.entries({ speed, walks, accuracy, sites, factories }))
  if (asked.length === 0 || asked.includes(name)) await run();
