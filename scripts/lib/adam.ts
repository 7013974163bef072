import { Layer, type Perceptron } from "../../src/math/perceptron.js";
import type { Random } from "../../src/math/random.js";

const WEIGHT_DECAY = 0.03;
/** Examples whose gradients are added up in one pass, as a product of matrices. */
const BLOCK = 64;

/** Trains a perceptron by back-propagation and Adam with decoupled weight decay (Loshchilov and Hutter, 2019). */
export class Adam {
  /** Of the loss, by the outputs of the network's last run. */
  readonly outputSlopes: Float64Array;
  /** For each layer: the slopes by its outputs, and its weights transposed. */
  private readonly slopes: Float64Array[];
  private readonly backward: Layer[];
  /** For each layer and each example of the block: its inputs, input by input, and its slopes, as weights. */
  private readonly seen: Float64Array[][];
  private readonly blocks: Layer[];
  private readonly gradients: Float64Array[];
  private readonly means: Float64Array[];
  private readonly squares: Float64Array[];
  private filled = 0;
  private steps = 0;

  /** Starts the network from random weights. */
  constructor(
    private readonly network: Perceptron,
    random: Random,
  ) {
    const { layers } = network;
    for (const { weights, inputs } of layers)
      for (let i = 0; i < weights.length; i++) weights[i] = random.normal(0, Math.sqrt(1 / inputs));
    this.slopes = layers.map(({ outputs }) => new Float64Array(outputs));
    this.outputSlopes = this.slopes[layers.length - 1];
    this.backward = layers.map(({ inputs, outputs }) => new Layer(outputs, inputs));
    this.seen = layers.map(({ inputs }) => Array.from({ length: inputs }, () => new Float64Array(BLOCK)));
    this.blocks = layers.map(({ outputs }) => new Layer(BLOCK, outputs));
    [this.gradients, this.means, this.squares] = [0, 1, 2].map(() => layers.map(({ weights }) => weights.map(() => 0)));
    this.transpose();
  }

  /** Takes in the last run, once `outputSlopes` are set. */
  addGradient(): void {
    const { network, slopes, filled } = this;
    for (let k = slopes.length - 1; k >= 0; k--) {
      const values = network.values[k];
      const seen = this.seen[k];
      this.blocks[k].weights.set(slopes[k], filled * slopes[k].length);
      for (let i = 0; i < values.length; i++) seen[i][filled] = values[i];
      if (k === 0) break;
      const before = slopes[k - 1];
      this.backward[k].apply(slopes[k], before);
      for (let i = 0; i < values.length; i++) before[i] *= Number(i > 0 && values[i] > 0);
    }
    if (++this.filled < BLOCK) return;
    this.filled = 0;
    this.seen.forEach((seen, k) => {
      const [row, gradient] = [slopes[k], this.gradients[k]];
      for (let i = 0; i < seen.length; i++) {
        this.blocks[k].apply(seen[i], row);
        for (let j = 0; j < row.length; j++) gradient[i * row.length + j] += row[j];
      }
    });
  }

  /** Descends by what has been taken in since the last step, which must be whole blocks. */
  step(rate: number): void {
    const corrected = rate * Math.sqrt(1 - 0.99 ** ++this.steps);
    this.network.layers.forEach(({ weights }, k) => {
      const [gradient, mean, square] = [this.gradients[k], this.means[k], this.squares[k]];
      for (let i = 0; i < weights.length; i++) {
        mean[i] += 0.1 * (gradient[i] - mean[i]);
        square[i] += 0.01 * (gradient[i] * gradient[i] - square[i]);
        weights[i] -= (corrected * mean[i]) / (Math.sqrt(square[i]) + 1e-8) + rate * WEIGHT_DECAY * weights[i];
      }
      gradient.fill(0);
    });
    this.transpose();
  }

  private transpose(): void {
    this.network.layers.forEach(({ weights, inputs, outputs }, k) => {
      const turned = this.backward[k].weights;
      for (let i = 0; i < inputs; i++)
        for (let j = 0; j < outputs; j++) turned[j * inputs + i] = weights[i * outputs + j];
    });
  }
}
