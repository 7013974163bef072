import fc from "fast-check";
import { expect, test } from "vitest";
import { associate } from "../../../src/radar/associate/jpda.js";

test("tracks that claim one echo share it as the exact joint hypotheses do", () => {
  fc.assert(
    fc.property(fc.array(fc.double({ min: 0, max: 100, noNaN: true }), { minLength: 1, maxLength: 6 }), (odds) => {
      const free = new Float64Array(odds.length);
      associate(Float64Array.from(odds), odds.length, 1, free);
      const total = odds.reduce((sum, value) => sum + value, 1);
      for (const [i, own] of odds.entries()) expect((own * free[i]) / (1 + own * free[i])).toBeCloseTo(own / total, 9);
    }),
  );
});
