let table = new Float64Array(0);

/**
 * Pairs predicted paths with the echoes of one link, each at most once, for the greatest total of
 * `bonus − error² / (2 · variance)`. Both lists ascend. With a cost that is convex in the error the best pairs never
 * cross, so a sequence alignment finds them in objects × echoes steps. Returns each prediction's echo, or -1.
 */
export function matchInOrder(
  predicted: readonly number[],
  bonuses: readonly number[],
  paths: readonly number[],
  variance: number,
): number[] {
  const width = paths.length + 1;
  const size = (predicted.length + 1) * width;
  if (table.length < size) table = new Float64Array(2 * size);
  table.fill(0, 0, size);
  for (let i = 0; i < predicted.length; i++) {
    for (let j = 0; j < paths.length; j++) {
      const corner = i * width + j;
      const paired = table[corner] + bonuses[i] - (paths[j] - predicted[i]) ** 2 / (2 * variance);
      table[corner + width + 1] = Math.max(paired, table[corner + 1], table[corner + width]);
    }
  }
  const matches = predicted.map(() => -1);
  for (let i = predicted.length, j = paths.length; i > 0 && j > 0; ) {
    const total = table[i * width + j];
    if (total === table[(i - 1) * width + j]) i--;
    else if (total === table[i * width + j - 1]) j--;
    else matches[--i] = --j;
  }
  return matches;
}
