import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ListScanner } from "../../../src/radar/detect/list-scanner.js";
import { planeAround } from "../../../src/radar/detect/plane.js";
import { RadarGeometry } from "../../../src/radar/geometry.js";
import { detectorFor } from "../../../src/thesis/methods.js";
import { distance } from "../../../src/types/geometry.js";
import { LIMITS } from "../../../src/types/limits.js";
import { defineSite } from "../../../src/types/site.js";

const NODES = { A: [0, 0, 2], B: [6, 0, 0.5], C: [6, 5, 2], D: [0, 5, 1] };
const IDS = Object.keys(NODES);
const LINKS = IDS.flatMap((tx) => IDS.filter((rx) => rx !== tx).map((rx) => ({ tx, rx })));

const echoOf = (t, { tx, rx }, objects) => ({
  type: "echo",
  t,
  tx,
  rx,
  paths: objects.map(([x, y]) => distance(NODES[tx], [x, y, 1]) + distance(NODES[rx], [x, y, 1])),
});

function scan(records, detection = {}, ambiguous = []) {
  const result = { events: [], scans: [], dropped: [], logs: [] };
  const fixed = new Map(
    IDS.map((id) => [
      id,
      { position: NODES[id], covariance: [0, 0, 0], frame: "site", ambiguous: ambiguous.includes(id) },
    ]),
  );
  const context = {
    site: defineSite({ objectHeight: 1, noise: { path: 0.02 }, detection }),
    emit: (event) => result.events.push(event),
    wants: () => true,
    drop: (reason) => result.dropped.push(reason),
    log: (_level, code, message) => result.logs.push({ code, message }),
  };
  const geometry = new RadarGeometry(context, { fixed, fixOf: (id) => fixed.get(id), revision: 0 });
  const scanner = new ListScanner(context, geometry, detectorFor(context));
  const last = Math.max(...records.map(({ t }) => Math.floor(10 * t + 1e-9)));
  for (let k = 0; k <= last; k++) {
    geometry.refresh(k / 10);
    const round = scanner.scan(
      records.filter(({ t }) => Math.floor(10 * t + 1e-9) === k),
      (k + 0.5) / 10,
      k === last,
    );
    if (round) result.scans.push(round);
  }
  return result;
}

const near = ([x, y], digits = 3) =>
  expect.objectContaining({ x: expect.closeTo(x, digits), y: expect.closeTo(y, digits) });

describe.each(["likelihood", "semi-linear", "one-receiver", "linear", "exhaustive", "hough"])("method %s", (method) => {
  test.each([false, true])("finds one object under nodes at different heights (refine: %s)", (refine) => {
    const { events } = scan(
      LINKS.map((link) => echoOf(7, link, [[2, 3]])),
      { method, refine },
    );
    expect(events).toHaveLength(1);
    expect(events[0].t).toBe(7);
    expect(events[0].points[0]).toEqual(near([2, 3]));
  });

  test("gives only finite points with proper covariances, whatever the paths", () => {
    const path = fc.oneof(fc.double({ min: 0, max: 20, noNaN: true }), fc.constantFrom(0, 6, 5, 4000));
    const record = fc.record({
      t: fc.constantFrom(0, 0.01, 0.2),
      tx: fc.constantFrom(...IDS),
      rx: fc.constantFrom(...IDS, "unknown"),
      paths: fc.array(path, { maxLength: 3 }),
    });
    fc.assert(
      fc.property(fc.array(record, { minLength: 1, maxLength: 30, size: "max" }), (records) => {
        const { events } = scan(records, { method, gridSteps: 30, minOdds: 0.001 });
        expect(events.length).toBeGreaterThan(0);
        for (const { x, y, cov } of events.flatMap((event) => event.points)) {
          expect([x, y, ...cov].every(Number.isFinite) && cov[0] > 0 && cov[2] > 0).toBe(true);
        }
      }),
      { numRuns: 40 },
    );
  });
});

test("the event is for the last record of a round, and the tracker's scan for its mean time", () => {
  const walker = (t) => [1 + t, 2];
  const records = LINKS.map((link) => echoOf(IDS.indexOf(link.tx) / 10, link, [walker(IDS.indexOf(link.tx) / 10)]));
  const { events, scans } = scan(records);
  expect(events).toMatchObject([{ t: 0.3, points: [near(walker(0.3), 2)] }]);
  expect(scans).toMatchObject([{ t: expect.closeTo(0.15), points: [near(walker(0.15), 2)] }]);
});

test("links of a node without a sure position are counted and left out", () => {
  const { events, dropped } = scan(
    LINKS.map((link) => echoOf(0, link, [[2, 3]])),
    {},
    ["D"],
  );
  expect(events[0].points).toEqual([near([2, 3])]);
  expect(dropped).toHaveLength(6);
});

test.each([
  [
    "exhaustive",
    LINKS,
    [
      [1, 1],
      [2, 3],
      [5, 2],
    ],
    /3 objects on 12 links .* the limit/,
  ],
  [
    "semi-linear",
    LINKS.filter(({ tx, rx }) => "AC".includes(tx) && "BD".includes(rx)),
    [[2, 3]],
    /both send and listen/,
  ],
  [
    "linear",
    LINKS,
    [
      [1, 1],
      [5, 4],
    ],
    /further objects/,
  ],
])("%s counts each scan that it must refuse, and says why once", (method, links, objects, advice) => {
  const { events, dropped, logs } = scan(
    [0, 1].flatMap((t) => links.map((link) => echoOf(t, link, objects))),
    { method },
  );
  expect(events.map((event) => event.points)).toEqual([[], []]);
  expect(dropped).toHaveLength(2);
  expect(logs).toEqual([{ code: "detection-refused", message: expect.stringMatching(advice) }]);
});

describe("rounds", () => {
  const rounds = (count, make) => Array.from({ length: count }, (_, round) => make(round)).flat();
  const timesOf = (records) =>
    scan(records.map(({ t, ...link }) => echoOf(t, link, [[2, 3]]))).events.map(({ t }) => t);

  test("of slow links that report in turn are detected once each", () => {
    const times = timesOf(
      rounds(4, (round) => LINKS.map((link) => ({ ...link, t: (4 * round + IDS.indexOf(link.tx)) / 10 }))),
    );
    expect(times).toEqual([0.4, 0.8, 1.2, 1.5]);
  });

  test("of fast links are detected in every scan, also when a list is lost", () => {
    const times = timesOf(
      rounds(12, (round) => LINKS.slice(round % 3 === 0 ? 1 : 0).map((link) => ({ ...link, t: round / 20 }))),
    );
    expect(times).toEqual([0.05, 0.15, 0.25, 0.35, 0.45, 0.55]);
  });

  test("are not cut short by one fast link", () => {
    const slow = rounds(3, (round) => LINKS.slice(1).map((link) => ({ ...link, t: 0.4 * round })));
    const fast = rounds(81, (round) => [{ ...LINKS[0], t: round / 100 }]);
    expect(timesOf([...slow, ...fast].sort((a, b) => a.t - b.t))).toEqual([0.09, 0.49, 0.8]);
  });

  test("refuse links past the limit, and take new ones once the old have gone silent", () => {
    const many = (t) => rounds(LIMITS.tapLinks + 1, (k) => [{ tx: `${t}-${k}`, rx: "A", t, paths: [] }]);
    const { dropped } = scan([...many(0), ...many(10)]);
    expect(dropped.filter((reason) => reason.includes("limit"))).toHaveLength(2);
  });
});

test("the plane defaults to a metre around the nodes, at their mean height", () => {
  expect(planeAround({}, Object.values(NODES))).toEqual({
    area: [
      [-1, -1],
      [7, 6],
    ],
    height: 1.375,
  });
  expect(planeAround({}, [])).toBeUndefined();
});
