import fc from "fast-check";
import { expect, test } from "vitest";
import { EMPTY, examplesOf, FIRST_PLACE, INPUT_SCALE } from "../../scripts/lib/echo-examples.js";
import { Perceptron } from "../../src/math/perceptron.js";
import { mean } from "../../src/math/statistics.js";
import { BISTATIC_PATH } from "../../src/models/bistatic-path.js";
import { KNOTS, LAYER_SIZES, Mode } from "../../src/models/body-echo/likelihood.js";
import { Placement } from "../../src/models/body-echo/placement.js";
import { WEIGHTS } from "../../src/models/body-echo/weights.js";
import { distance } from "../../src/types/geometry.js";

const metres = fc.integer({ min: -50, max: 50 }).map((value) => value / 10);
const place = fc.tuple(metres, metres, metres);

test("a placement has the excess and the gradient of the bistatic path, and shades only from between the nodes", () => {
  fc.assert(
    fc.property(place, place, place, (a, b, point) => {
      fc.pre(distance(a, point) > 0.1 && distance(b, point) > 0.1);
      const link = { tx: { position: a }, rx: { position: b }, direct: distance(a, b) };
      const gradient = [0, 0, 0];
      const path = BISTATIC_PATH.predict(point, [a, b], gradient);
      const placement = new Placement().set(link, ...point);
      expect(placement.excess).toBeCloseTo(path - link.direct, 9);
      expect(placement.slope).toBeCloseTo(Math.hypot(...gradient), 5);
      expect(placement.set(link, (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, 1).trunk).toBeCloseTo(1, 6);
      const span = Math.hypot(b[0] - a[0], b[1] - a[1]);
      if (span > 1) expect(placement.set(link, 2 * b[0] - a[0], 2 * b[1] - a[1], 1).trunk).toBeLessThan(0.01);
    }),
  );
});

test("the stored likelihood fits today's profiles: it is for walkers and against empty places", () => {
  const network = Perceptron.decode(LAYER_SIZES, WEIGHTS);
  const examples = [1, 2, 3, 4, 5, 6].flatMap(examplesOf);
  const ratiosOf = (label) =>
    examples
      .filter(({ labels }) => labels[0] === label)
      .map(({ inputs, labels }) => {
        network.inputs.set(Array.from(inputs, (input) => input / INPUT_SCALE));
        const outputs = network.run();
        const [knot, ...terms] = labels.slice(FIRST_PLACE, FIRST_PLACE + 4);
        return terms.reduce((total, term, k) => total + term * outputs[KNOTS + k], outputs[Math.round(knot)]);
      });
  expect(mean(ratiosOf(Mode.walking))).toBeGreaterThan(0.7);
  expect(mean(ratiosOf(EMPTY))).toBeLessThan(-0.3);
});
