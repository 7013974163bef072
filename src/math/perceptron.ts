/** The weights of one layer of a perceptron: for each input in turn, its weight in every output. */
export class Layer {
  readonly weights: Float64Array;
  /** The inputs that are not zero, and where their weights start. */
  private readonly active: Float64Array;
  private readonly starts: Int32Array;

  constructor(
    readonly inputs: number,
    readonly outputs: number,
  ) {
    this.weights = new Float64Array(inputs * outputs);
    this.active = new Float64Array(inputs);
    this.starts = new Int32Array(inputs);
  }

  /** out = W · values. Inputs that are zero cost nothing. */
  apply(values: Float64Array, out: Float64Array): void {
    const { weights, inputs, outputs, active, starts } = this;
    let count = 0;
    for (let i = 0; i < inputs; i++) {
      active[count] = values[i];
      starts[count] = i * outputs;
      count += Number(values[i] !== 0);
    }
    let j = 0;
    // Eight sums at a time stay in registers, which is three times as fast as one.
    for (; j + 8 <= outputs; j += 8) {
      let a = 0;
      let b = 0;
      let c = 0;
      let d = 0;
      let e = 0;
      let f = 0;
      let g = 0;
      let h = 0;
      for (let k = 0; k < count; k++) {
        const x = active[k];
        // The mask tells the compiler that the sums below cannot overflow.
        const at = (starts[k] + j) & 0xfffffff;
        a += x * weights[at];
        b += x * weights[at + 1];
        c += x * weights[at + 2];
        d += x * weights[at + 3];
        e += x * weights[at + 4];
        f += x * weights[at + 5];
        g += x * weights[at + 6];
        h += x * weights[at + 7];
      }
      out[j] = a;
      out[j + 1] = b;
      out[j + 2] = c;
      out[j + 3] = d;
      out[j + 4] = e;
      out[j + 5] = f;
      out[j + 6] = g;
      out[j + 7] = h;
    }
    for (; j < outputs; j++) {
      let total = 0;
      for (let k = 0; k < count; k++) total += active[k] * weights[starts[k] + j];
      out[j] = total;
    }
  }
}

/** Stored weights are 16-bit numbers in units of one over this. */
const WEIGHT_SCALE = 4096;

/** Layers with max(x, 0) between them. The first unit of each hidden layer is 1, and so gives the next one's biases. */
export class Perceptron {
  readonly layers: Layer[];
  /** The inputs, and then what each layer gave. */
  readonly values: Float64Array[];

  constructor(sizes: readonly number[]) {
    this.values = sizes.map((size) => new Float64Array(size));
    this.layers = sizes.slice(1).map((size, k) => new Layer(sizes[k], size));
  }

  static decode(sizes: readonly number[], base64: string): Perceptron {
    const network = new Perceptron(sizes);
    const bytes = Buffer.from(base64, "base64");
    let at = 0;
    for (const { weights } of network.layers)
      for (let i = 0; i < weights.length; i++, at += 2) weights[i] = bytes.readInt16LE(at) / WEIGHT_SCALE;
    return network;
  }

  get inputs(): Float64Array {
    return this.values[0];
  }

  encode(): string {
    const weights = this.layers.flatMap((layer) => [...layer.weights]);
    const bytes = Buffer.alloc(2 * weights.length);
    for (const [i, weight] of weights.entries()) bytes.writeInt16LE(Math.round(WEIGHT_SCALE * weight), 2 * i);
    return bytes.toString("base64");
  }

  /** The outputs for `inputs`, valid until the next run. */
  run(): Float64Array {
    const { layers, values } = this;
    for (let k = 0; k < layers.length; k++) {
      const out = values[k + 1];
      layers[k].apply(values[k], out);
      if (k + 1 === layers.length) break;
      for (let i = 1; i < out.length; i++) out[i] = (out[i] + Math.abs(out[i])) / 2;
      out[0] = 1;
    }
    return values[layers.length];
  }
}
