import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DetectionScore } from "../../../scripts/lib/against-bounds.js";
import { assign } from "../../../src/math/assignment.js";
import { Random } from "../../../src/math/random.js";
import { matchInOrder } from "../../../src/radar/associate/match.js";
import { LikelihoodDetector } from "../../../src/radar/detect/likelihood.js";
import {
  linksBetween,
  linksInTurn,
  nodeAt,
  nodesOnWalls,
  planeOf,
  simulateScan,
  withNodeErrors,
} from "../../../src/sim/scenarios/echo-scans.js";

const plane = planeOf(0, 0, 9, 7);
const six = nodesOnWalls(6, plane.area);
const room = { links: linksBetween(six), plane, objects: 2, pathSigma: 0.1 };

const figuresOf = (changes, believed?, detector = new LikelihoodDetector()) =>
  new DetectionScore().run(detector, { ...room, ...changes }, 150, new Random(1), believed).figures;

function expectHonest({ found, falsePerScan, inside95 }) {
  expect(found).toBeGreaterThan(0.98);
  expect(falsePerScan).toBeLessThan(0.02);
  expect(inside95).toBeGreaterThan(0.9);
  expect(inside95).toBeLessThan(0.995);
}

describe("is at the bound, with covariances that hold", () => {
  test.each([
    ["for three objects", { objects: 3 }],
    ["for monostatic radars", { links: six.map((node) => ({ tx: node, rx: node })) }],
    [
      "with nodes high and low",
      { links: linksBetween(nodesOnWalls(6, plane.area, (k) => (k % 2) * 2.6)), plane: { ...plane, height: 1.1 } },
    ],
    ["with all nodes on one wall", { links: linksBetween([0, 3, 6, 9].map((x) => nodeAt(x, -0.5))), objects: 1 }],
    [
      "in map-grid coordinates",
      {
        plane: planeOf(5e6, 5e6, 5e6 + 9, 5e6 + 7),
        links: linksBetween(six.map(({ position: [x, y] }) => nodeAt(x + 5e6, y + 5e6))),
      },
    ],
  ])("%s", (_, changes) => {
    const figures = figuresOf(changes);
    expectHonest(figures);
    expect(figures.overBound).toBeLessThan(1.25);
  });
});

test("lost and false echoes cost no objects and invent none", () => {
  expectHonest(figuresOf({ objects: 3, lost: 0.25, clutter: 1 }));
});

test("an object that moves while the links take turns stays one object", () => {
  expectHonest(figuresOf({ links: linksInTurn(six, 0.5), speed: 1.4 }));
});

test("the covariance includes the doubt about the nodes", () => {
  const figures = figuresOf({}, withNodeErrors(new Random(2), 0.1));
  expectHonest(figures);
  expect(figures.overBound).toBeGreaterThan(5);
});

test.each([0.02, 0.25])("a noise of %f m is learnt without a hint", (pathSigma) => {
  const detector = new LikelihoodDetector();
  expectHonest(figuresOf({ pathSigma }, undefined, detector));
  expect(detector.pathSigma / pathSigma).toBeCloseTo(1, 0.7);
});

test("errors and false echoes that both directions of a link share are not counted twice", () => {
  const pairs = room.links.filter(({ tx, rx }) => six.indexOf(tx) < six.indexOf(rx));
  const bothWays = (links) => links.flatMap((link) => [link, { ...link, tx: link.rx, rx: link.tx }]);
  expectHonest(figuresOf({ links: pairs, clutter: 0.5 }, bothWays));
});

test.each([1, 5, 40])("an empty room with %i false echoes a record shows nobody", (clutter) => {
  expect(figuresOf({ objects: 0, clutter }).falsePerScan).toBe(0);
});

test("an object with a mirror image in the area is left out, and reported", () => {
  let ambiguous = 0;
  const detector = new LikelihoodDetector({ onAmbiguous: () => ambiguous++ });
  const scene = { ...room, links: linksBetween([0, 3, 6, 9].map((x) => nodeAt(x, 3.5))) };
  expect(detector.detect(simulateScan(new Random(1), scene, [[4, 5.5]]), plane)).toEqual([]);
  expect(ambiguous).toBe(1);
});

test("two nodes give an ellipse, so no point", () => {
  expect(figuresOf({ links: linksBetween(six.slice(0, 2)), objects: 1 })).toMatchObject({ found: 0, falsePerScan: 0 });
});

test("matching in order is as good as the Hungarian method", () => {
  const lengths = fc
    .array(fc.double({ min: 0, max: 3, noNaN: true }), { maxLength: 6 })
    .map((list) => list.sort((a, b) => a - b));
  fc.assert(
    fc.property(lengths, lengths, (predicted, paths) => {
      const bonuses = predicted.map((_, k) => 2 + (k % 3));
      const gain = (k, j) => (j < 0 ? 0 : Math.max(0, bonuses[k] - (paths[j] - predicted[k]) ** 2 / 0.02));
      const total = (matches) => matches.reduce((sum, j, k) => sum + gain(k, j), 0);
      const best = assign(predicted.map((_, k) => paths.map((_, j) => -gain(k, j))));
      expect(total(matchInOrder(predicted, bonuses, paths, 0.01))).toBeCloseTo(total(best), 9);
    }),
  );
});
