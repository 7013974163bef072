import { MAX_CONVOLVED, SCORE_BINS } from "./parameters.js";

/** The distribution of max(1 − n²/2, 0) for a standard normal n: one link's score at the true point (3.145, 3.146). */
function oneLink(): Float64Array {
  const mass = new Float64Array(SCORE_BINS + 1);
  const slices = 4000;
  const width = Math.SQRT2 / slices;
  let rest = 1;
  for (let slice = 0; slice < slices; slice++) {
    const half = ((slice + 0.5) * width) ** 2 / 2;
    const chance = Math.sqrt(2 / Math.PI) * Math.exp(-half) * width;
    const place = (1 - half) * SCORE_BINS;
    const below = Math.floor(place);
    mass[below] += chance * (1 - (place - below));
    mass[below + 1] += chance * (place - below);
    rest -= chance;
  }
  mass[0] += rest;
  return mass;
}

/** The mean score of one link at the true point. */
export function meanLinkScore(): number {
  return oneLink().reduce((total, chance, bin) => total + (chance * bin) / SCORE_BINS, 0);
}

/**
 * The score per link below which a true object falls with the chance `missChance`: the table of section 3.3.2.3 of
 * Chang's thesis, for any number of links.
 */
export function scoreThreshold(links: number, missChance: number): number {
  if (links > MAX_CONVOLVED) {
    const centre = meanLinkScore();
    return centre + (scoreThreshold(MAX_CONVOLVED, missChance) - centre) * Math.sqrt(MAX_CONVOLVED / links);
  }
  const one = oneLink();
  let total = Float64Array.of(1);
  for (let link = 0; link < links; link++) {
    const next = new Float64Array(total.length + SCORE_BINS);
    for (let i = 0; i < total.length; i++) for (let j = 0; j <= SCORE_BINS; j++) next[i + j] += total[i] * one[j];
    total = next;
  }
  let below = 0;
  for (const [bin, chance] of total.entries()) {
    if (below + chance >= missChance)
      return Math.max(0, (bin - 0.5 + (missChance - below) / chance) / (SCORE_BINS * links));
    below += chance;
  }
  return 1;
}
