import fc from "fast-check";
import { expect, test } from "vitest";
import { addNodeCovariance } from "../../../src/radar/detect/covariance.js";
import { distance } from "../../../src/types/geometry.js";

test("a node's variance moves an estimate as a shift of the node would, with and without the direct path", () => {
  const inside = fc.double({ min: 1, max: 4, noNaN: true });
  fc.assert(
    fc.property(inside, inside, fc.boolean(), (x, y, hasTaps) => {
      const [point, rx] = [[x, y, 1], { position: [6, 1, 2] }];
      const measured = (node) => distance(node, point) - (hasTaps ? distance(node, rx.position) : 0);
      const slope = (measured([1e-6, 0, 0]) - measured([0, 0, 0])) / 1e-6;
      const cov = [0, 0, 0];
      const tx = { position: [0, 0, 0], covariance: [1, 0, 0] };
      addNodeCovariance(cov, [{ link: { tx, rx, hasTaps }, gain: [1, 2] }], point);
      expect(cov).toEqual([1, 2, 4].map((factor) => expect.closeTo(factor * slope ** 2, 4)));
    }),
  );
});
