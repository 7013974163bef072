import { expect, test } from "vitest";
import { Adam } from "../../scripts/lib/adam.js";
import { Perceptron } from "../../src/math/perceptron.js";
import { Random } from "../../src/math/random.js";

test("a perceptron learns a function that no line fits, and keeps it through its stored form", () => {
  const [sizes, random] = [[3, 17, 9, 1], new Random(1)];
  const network = new Perceptron(sizes);
  const adam = new Adam(network, random);
  const errorOf = (trained) => {
    const [x, y] = [random.uniform(-1, 1), random.uniform(-1, 1)];
    trained.inputs.set([1, x, y]);
    return trained.run()[0] - Math.abs(x - y);
  };
  for (let batch = 0; batch < 600; batch++) {
    for (let i = 0; i < 64; i++) {
      adam.outputSlopes[0] = errorOf(network);
      adam.addGradient();
    }
    adam.step(0.02 * (1 - batch / 600));
  }
  const stored = Perceptron.decode(sizes, network.encode());
  for (let i = 0; i < 100; i++) expect(Math.abs(errorOf(stored))).toBeLessThan(0.05);
});
