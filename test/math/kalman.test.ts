import fc from "fast-check";
import { inverse, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { JacobianRow, KalmanFilter } from "../../src/math/kalman.js";
import { Random } from "../../src/math/random.js";
import { predictConstantVelocity } from "../../src/models/motion.js";

const square = (values) => Matrix.from1DArray(Math.sqrt(values.length), Math.sqrt(values.length), [...values]);
const column = (values) => Matrix.columnVector([...values]);
const expectClose = (found, wanted) => expect(Matrix.sub(found, wanted).abs().max()).toBeLessThan(1e-9);

function randomFilter(random, size) {
  const root = Matrix.rand(size, size, { random: () => random.normal() });
  const filter = new KalmanFilter(size);
  filter.covariance.set(root.mmul(root.transpose()).add(Matrix.eye(size)).to1DArray());
  for (let i = 0; i < size; i++) filter.state[i] = random.normal();
  return filter;
}

test("a step gives the transition, the prior and the posterior of the textbook", () => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const random = new Random(seed);
      const filter = randomFilter(random, 3);
      const [x, p] = [column(filter.state), square(filter.covariance)];
      const [dt, q, kept, z, r] = [random.next(), random.next(), random.next(), random.normal(), 0.1];
      filter.beginStep();
      predictConstantVelocity(filter, 0, 1, dt, q);
      filter.scaleAll([1, 1, kept]);
      filter.addNoise(2, 2, (1 - kept * kept) * 4);
      const row = new JacobianRow().add(0, 0.7).add(2, 1);
      filter.update(row, z - row.times(filter.state), r);
      const { transition, prior, posterior } = filter.endStep();

      const f = square([1, dt, 0, 0, 1, 0, 0, 0, kept]);
      const noise = square([
        (q * dt ** 3) / 3,
        (q * dt ** 2) / 2,
        0,
        (q * dt ** 2) / 2,
        q * dt,
        0,
        0,
        0,
        4 * (1 - kept ** 2),
      ]);
      const predicted = f.mmul(p).mmul(f.transpose()).add(noise);
      const h = column([0.7, 0, 1]);
      const updated = inverse(inverse(predicted).add(h.mmul(h.transpose()).div(r)));
      expectClose(square(transition), f);
      expectClose(column(prior.state), f.mmul(x));
      expectClose(square(prior.covariance), predicted);
      expectClose(square(posterior.covariance), updated);
      expectClose(
        column(posterior.state),
        updated.mmul(
          inverse(predicted)
            .mmul(f.mmul(x))
            .add(h.mul(z / r)),
        ),
      );
    }),
  );
});

test("negative information takes an update back", () => {
  const filter = randomFilter(new Random(1), 4);
  const before = filter.copy();
  const row = new JacobianRow().set([1, -2]);
  filter.update(row, 3 - row.times(filter.state), 0.5);
  expect(filter.state).not.toEqual(before.state);
  filter.addInformation(row, -2, -6);
  expectClose(column(filter.state), column(before.state));
  expectClose(square(filter.covariance), square(before.covariance));
});

test("a transform of some states is F P Fᵀ", () => {
  const filter = randomFilter(new Random(2), 3);
  const [x, p] = [column(filter.state), square(filter.covariance)];
  filter.beginStep();
  filter.transform(1, [
    [1, 2],
    [3, 4],
  ]);
  const f = square([1, 0, 0, 0, 1, 2, 0, 3, 4]);
  expectClose(square(filter.endStep().transition), f);
  expectClose(column(filter.state), f.mmul(x));
  expectClose(square(filter.covariance), f.mmul(p).mmul(f.transpose()));
});
