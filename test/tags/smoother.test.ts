import { expect, test } from "vitest";
import { rootMeanSquare } from "../../src/math/statistics.js";
import { RangeScene } from "../../src/sim/scenarios/ranges.js";
import { Smoother } from "../../src/smoother.js";
import { smoothEvents } from "../../src/tags/smoother/smooth.js";
import { defineSite } from "../../src/types/site.js";
import { eventsOf } from "../support/pipeline.js";
import { jsonLines, scratchFile, uwbd } from "../support/process.js";

function smoothed(observations, site) {
  const events = [];
  const smoother = new Smoother(defineSite(site), (event) => events.push(event));
  for (const observation of observations) smoother.push(observation);
  smoother.finish();
  return events;
}

const fixesOf = (events) => events.filter(({ role }) => role === "tag");
const errorOf = (events, { paths: [path] }) =>
  rootMeanSquare(fixesOf(events).map(({ t, x, y }) => Math.hypot(x - path(t)[0], y - path(t)[1])));

test("it beats the filter at the same times, across windows and a gap", () => {
  const scene = new RangeScene({ noise: 0.25, rateHz: 2 });
  const ranges = scene.ranges(270).filter(({ t }) => t < 20 || t > 200);
  const [live, smooth] = [eventsOf(ranges, scene.site), smoothed(ranges, scene.site)];
  expect(fixesOf(smooth).map(({ t }) => t)).toEqual(fixesOf(live).map(({ t }) => t));
  expect(errorOf(smooth, scene)).toBeLessThan(0.8 * errorOf(live, scene));
});

test("it takes range differences", () => {
  const scene = new RangeScene({ noise: 0.2, loss: 0 });
  const differences = [...scene.rounds(20)].flatMap(({ observations: round }) =>
    round.map(({ t, b, d }, k) => ({
      type: "tdoa",
      t,
      node: "T0",
      a: b,
      b: round.at(k - 1).b,
      d: d - round.at(k - 1).d,
    })),
  );
  expect(errorOf(smoothed(differences, scene.site), scene)).toBeLessThan(
    errorOf(eventsOf(differences, scene.site), scene),
  );
});

test("the command prints the path, or says what is missing", () => {
  const scene = new RangeScene();
  const log = scratchFile("log.jsonl", jsonLines(scene.ranges(5)));
  const run = uwbd(["smooth", log, "--config", scratchFile("site.yaml", JSON.stringify(scene.site))]);
  expect(errorOf(run.events(), scene)).toBeLessThan(0.15);
  expect(uwbd(["smooth", log])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/positions of three anchors/),
  });
});

test("a body gets one rigid path with a heading", () => {
  const offsets = { T0: [0.3, 0], T1: [-0.3, 0.1] };
  const origin = (t) => [5 + 2 * Math.sin(t / 3), 4 + Math.cos(t / 2)];
  const yaw = (t) => t / 2;
  const paths = Object.values(offsets).map(([a, b]) => (t) => {
    const [[x, y], c, s] = [origin(t), Math.cos(yaw(t)), Math.sin(yaw(t))];
    return [x + a * c - b * s, y + a * s + b * c, 1];
  });
  const site = { bodies: { cart: { tags: offsets } } };
  const scene = new RangeScene({ tags: 2, path: () => paths.shift(), noise: 0.1, multipath: 0.01, site });
  const ranges = scene.ranges(15);
  // The start is rough on purpose: a fifth of a radian and up to a fifth of a metre off.
  const times = [...new Set(ranges.map(({ t }) => Math.floor(10 * t + 1e-6) / 10))];
  const poses = times.map((t) => ({
    type: "pose",
    t,
    x: origin(t)[0] + 0.2 * Math.sin(2 * t),
    y: origin(t)[1],
    yaw: yaw(t) + 0.2,
  }));
  const events = eventsOf(ranges, scene.site);
  const tracks = new Map(Object.keys(offsets).map((id) => [id, events.filter((event) => event.id === id)]));
  const fixed = new Map(scene.settings.anchors.map((position, k) => [`A${k}`, { position, covariance: [0, 0, 0] }]));
  Array.from(smoothEvents(defineSite(scene.site), fixed, ranges, tracks, new Map([["cart", poses]])));
  expect(rootMeanSquare(poses.map((pose) => Math.sin(pose.yaw - yaw(pose.t))))).toBeLessThan(0.12);
  expect(rootMeanSquare(poses.map(({ t, x, y }) => Math.hypot(x - origin(t)[0], y - origin(t)[1])))).toBeLessThan(0.07);
  expect(poses.every(({ yawVariance }) => yawVariance > 0 && yawVariance < 0.2)).toBe(true);
});
