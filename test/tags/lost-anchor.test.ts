import { expect, test } from "vitest";
import { eventsOf, ofType } from "../support/pipeline.js";

const ANCHORS = { A: [0, 0, 1], B: [8, 0, 1], C: [8, 6, 1], D: [0, 6, 1], E: [4, -1, 1] };

test.each([2, 2.2, 2.4, 2.6, 2.8])("a tag goes on when an anchor loses its position at %d s", (lostAt) => {
  const records = Object.entries(ANCHORS).map(([node, position]) => ({ type: "anchor", t: 0, node, position }));
  for (let round = 0; round < 60; round++) {
    const t = round / 10;
    // Of two anchors that claim one position, neither is believed.
    if (t === lostAt) records.push({ type: "anchor", t, node: "twin", position: ANCHORS.A });
    for (const [b, [x, y]] of Object.entries(ANCHORS)) {
      records.push({ type: "range", t, a: "T", b, d: Math.hypot(x - 3 - t / 4, y - 2) });
    }
  }
  const last = ofType(eventsOf(records), "node").findLast(({ id }) => id === "T");
  expect(last).toMatchObject({ t: 5.9, x: expect.closeTo(3 + 5.9 / 4, 0.7), y: expect.closeTo(2, 0.7) });
});
