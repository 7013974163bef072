import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { rigidFit } from "../../src/math/rigid-fit.js";
import { WALK_CASES, walkScene } from "../../src/sim/scoreboard/walks.js";
import { surveyByWalking } from "../../src/survey/walk/survey.js";
import { WalkLog } from "../../src/survey/walk/walk-log.js";
import { eventsOf, ofType } from "../support/pipeline.js";
import { jsonLines, scratchFile, uwbd } from "../support/process.js";

function errorOf(events, { settings: { anchors } }) {
  const last = new Map(ofType(events, "node").map((node) => [node.id, node]));
  const nodes = anchors.map((_, k) => last.get(`A${k}`));
  expect(nodes.filter((node) => node.ambiguous)).toEqual([]);
  return Math.sqrt(
    rigidFit(
      nodes.map(({ x, y }) => [x, y]),
      anchors.map(([x, y]) => [x, y]),
    ).squaredError / nodes.length,
  );
}

test("survey finds the tag and the anchors with no site file", () => {
  const scene = walkScene({ anchors: walkScene({}).settings.anchors.map(([x, y]) => [x, y, 2.3]), rateHz: 4 });
  const events = uwbd(["survey", scratchFile("walk.jsonl", jsonLines(scene.ranges(60)))]).events();
  expect(errorOf(events, scene)).toBeLessThan(0.12);
  expect(events.some(({ id }) => id === "T0")).toBe(false);
});

test("the daemon places the anchors during the walk, and calls none moved", () => {
  const scene = walkScene({ rateHz: 3 });
  const events = eventsOf(scene.ranges(60), scene.site);
  expect(
    errorOf(
      events.filter(({ t }) => t < 58),
      scene,
    ),
  ).toBeLessThan(0.15);
  expect(events.some(({ code }) => code === "node-moved")).toBe(false);
});

test("a straight walk places nothing surely, and says where to walk", () => {
  const scene = walkScene({ ...WALK_CASES["too-straight"], rateHz: 3 });
  const events = eventsOf(scene.ranges(20), scene.site);
  expect(ofType(events, "node").filter(({ role, ambiguous }) => role === "surveyed" && !ambiguous)).toEqual([]);
  expect(events.findLast(({ code }) => code === "walk-too-straight").message).toMatch(/walk across/);
});

test("a wrong position is not passed off as an antenna delay", () => {
  const written = (anchors) => anchors.map(([x, y, z], k) => [k === 1 ? x + 1.5 : x, y, z]);
  const scene = walkScene({ known: 4, rateHz: 2, written });
  const log = new WalkLog();
  for (const range of scene.ranges(40)) log.add(range);
  const nodes = Object.entries(scene.site.nodes).flatMap(([id, node]) => (id === "T0" ? [] : [{ id, ...node }]));
  const found = surveyByWalking({ nodes, links: [], walk: log.walk(), heightOf: () => 1 });
  expect(found.nodes.filter(({ anchor, ambiguous }) => !anchor && !ambiguous)).toEqual([]);
  expect(found.notes.map(({ code }) => code)).toContain("walk-misfit");
});

test("calibrate saves the delays of a walk, and says that the tag's is not told", () => {
  const scene = walkScene({ known: 6, delays: 0, rateHz: 4, spoil: ({ b, d }) => d + (b === "A2" ? 0.6 : 0.2) });
  const site = scratchFile("site.yaml", JSON.stringify(scene.site));
  const run = uwbd(["calibrate", scratchFile("walk.jsonl", jsonLines(scene.ranges(50))), "--write", site]);
  const { nodes } = parse(readFileSync(site, "utf8"));
  expect(Math.abs(nodes.A2.antennaDelay - 0.6)).toBeLessThan(0.08);
  expect(Math.abs(nodes.A4.antennaDelay - 0.2)).toBeLessThan(0.08);
  expect(nodes.T0.antennaDelay).toBeUndefined();
  expect(run.stderr).toMatch(/cannot tell the delay of T0/);
});

test("the log of a long walk stays bounded", () => {
  const log = new WalkLog();
  for (const range of walkScene({ rateHz: 1 }).ranges(3000)) log.add(range);
  expect(log.walk().get("T0").length).toBeLessThanOrEqual(40 * 9 * 6);
});
