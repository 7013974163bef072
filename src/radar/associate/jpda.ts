let claims = new Float64Array(0);
let demands = new Float64Array(0);

/**
 * Joint probabilistic data association by belief propagation (Williams and Lau, 2014). `odds` has a row for each track
 * and a column for each echo: those that the echo is the track's, against it being false and the track missed. Fills
 * `free` alike with the probability that the other tracks leave the echo to it.
 */
export function associate(odds: Float64Array, tracks: number, echoes: number, free: Float64Array): void {
  if (claims.length < tracks * echoes) claims = new Float64Array(2 * tracks * echoes);
  if (demands.length < echoes) demands = new Float64Array(2 * echoes);
  free.fill(1, 0, tracks * echoes);
  // A round carries a claim one track further along a chain of them, and long chains are rare.
  for (let round = 0; tracks > 1 && round < Math.min(tracks, 4); round++) {
    demands.fill(1, 0, echoes);
    for (let row = 0; row < tracks * echoes; row += echoes) {
      let total = 0;
      for (let at = row; at < row + echoes; at++) total += odds[at] * free[at];
      for (let at = row; at < row + echoes; at++) {
        claims[at] = odds[at] / (1 + Math.max(0, total - odds[at] * free[at]));
        demands[at - row] += claims[at];
      }
    }
    for (let at = 0; at < tracks * echoes; at++) free[at] = 1 / Math.max(1, demands[at % echoes] - claims[at]);
  }
}
