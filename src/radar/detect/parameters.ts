// What finds objects in one round of echo lists. The site file has `detection.minOdds` and `noise.path`.

/** A round is complete when this share of the links have reported: some lists are always lost. */
export const ROUND_SHARE = 0.8;
/** Lists a second that the detector reads, at most: all of 11 nodes in every scan. The tracker reads every list. */
export const MAX_LINK_RATE = 1250;

/** m/s, one sigma on each axis: how fast an object may move of which nothing is known. */
export const SPEED_SIGMA = 1;
/** A beta prior on the share of the links that see an object: most do, but a hidden object may show on few. */
export const PRIOR_HITS = 4;
export const PRIOR_MISSES = 1;
/** False echoes in a list that are always allowed for, however clean the data looks. */
export const MIN_CLUTTER = 0.1;
/** The odds that an object needs, unless the caller says. */
export const DEFAULT_MIN_ODDS = 3;
/** The probability that another place is the right one, above which an object is left out. */
export const MAX_AMBIGUITY = 0.25;
/** m. A fit looser than this is a stretch of an ellipse, not a point. */
export const MAX_SIGMA = 1.5;

/** The grid only has to start the fit in the right valley: its step is this many sigmas of a path. */
export const STEP_SIGMAS = 1.5;
/** Links × cells of one pass over a grid, about half a millisecond. A larger area gets a coarser grid. */
export const MAX_GRID_WORK = 400_000;
/** Path lengths are looked up in bins of this share of a cell. */
export const BINS_PER_STEP = 3;
/** Peaks tried in one pass over the grid, and the share of the best evidence that they need. */
export const MAX_PEAKS = 16;
export const PEAK_SHARE = 0.6;
/** Of passes over the grid, and of rounds of assigning echoes and fitting. Both nearly always rest after three. */
export const MAX_ITERATIONS = 8;
export const MAX_OBJECTS = 32;
/** Rounds of expectation and maximisation. Each leaves about a fifth of the way still to go. */
export const EM_ROUNDS = 3;

/** What a starting value of a learnt statistic is worth, in samples. The user's own hint is worth ten times that. */
export const PRIOR_SAMPLES = 20;
/** Samples remembered: enough to know a variance to 3%. */
export const NOISE_MEMORY = 2000;
/** Lists remembered for the count of false echoes, which changes with the scene. */
export const CLUTTER_MEMORY = 300;
/** In sigmas of a path: two echoes this close are one reflection, and a start this far off is not worth refining. */
export const GATE_SIGMAS = 3;
