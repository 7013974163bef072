// The tuning of the survey. The prior of the NLOS model, which tags share, is in src/models.
import type { NlosPrior } from "../models/nlos-learning.js";

// The errors of a link

/** Vague, since a survey has many links and the share of slightly blocked ones shows only faintly in them. */
export const SITE_PRIOR: NlosPrior = {
  blockedShare: [0.1, 1],
  blockedExcess: [0.4, 1],
  outlierShare: [0.005, 50],
  tailShare: [0.2, 5],
};
/** The log odds of being blocked that one sigma of each cue is expected to add: length, shadow, gap, shortfall, sigma. */
export const CUE_SLOPES = [0.5, 0, 1, 0, 0];
/** No radio is truer than this, m: about one tick. */
export const MIN_SIGMA = 0.005;
/** The shares are learnt from at most this many links. */
export const MAX_NOISE_SAMPLES = 1000;
/** Of expectation-maximisation, for each round of the fit. */
export const EM_ROUNDS = 8;
/** Hardware whose links are off by some amount has a shared offset of about this multiple of it. */
export const SHARED_PER_BIAS = 2;
/** m. Boards of one make differ by about this, however poor the site is. Larger delays are worth a word. */
export const USUAL_OWN = 0.04;
/** How many nodes' worth that belief counts for. */
export const OWN_PRIOR_NODES = 1;
/** A difference of this many sigmas is real. */
export const SIGNIFICANT = 3;

/** m. Boards whose antenna delays are left at zero read about 154 m long, and few real links are as long as this. */
export const GROSS_OFFSET = 100;

// The posterior

/** Of any loop that should settle by itself. */
export const MAX_ROUNDS = 30;
/** The share of a link's new Gaussian that is taken in one round; all links change at once, and would overshoot. */
export const EP_DAMPING = 0.6;
/** A link that decides this share of its own fitted length is checked by no other. */
export const MAX_LEVERAGE = 0.99;
/** Rounds end when sigma, and the fitted ranges in sigmas, change by less than this; a large network allows more. */
export const EP_SETTLED = 0.005;
/** m by which links are pulled to see what hangs on them, and the least movement that counts. */
export const [PULL, FOLLOWS] = [0.01, 0.0005];

// The search for the best map

/** Starts are limited to this many links in all, within these counts. */
export const [LINKS_SEARCHED, MIN_STARTS, MAX_STARTS] = [15_000, 3, 12];
/** Above this many nodes, time goes before thoroughness: one start, kept factors, and no delay for each node until it shows. */
export const LARGE_NETWORK = 100;
/** Positions agree within this share of a usual link. */
export const SAME_PLACE = 0.3;
/** The loss is tightened until sigma keeps this share of its size. */
export const SETTLED_SIGMA = 0.8;
/** A fit stops when its cost can fall by less than this for each unknown: a twentieth of a sigma. */
export const TOLERANCE = 1e-3;
/** A hypothesis fits about as well if the log of the odds against it is below this: 1 in 20. */
export const ABOUT_AS_WELL = 3;
/** A hypothesis must win by this much to be taken, so that the map does not jump between two that fit alike. */
export const WINNING_MARGIN = 0.5;
/** A node with this many links, and this share of them clear, can only be somewhere else as its mirror image. */
export const [MANY_LINKS, MOSTLY_CLEAR] = [10, 0.7];
/** Nodes around a move that may give way to it. */
export const YIELDING_NODES = 16;
/** Neighbours that give way take up at most about this factor of a move's log odds. */
export const RELIEF = 4;
/** Enough to average out the zigzag of single paths; each costs one search of the graph. */
export const LANDMARKS = 24;
/** All that is placed is fitted again whenever it has grown by this factor, so that errors do not pile up. */
export const GROWTH_PER_FIT = 1.5;
/** The cost of lying within a usual link's length of a node that there is no link to. It only steers the start. */
export const STRANGER_COST = 1.5;
/** Sets of links or hinges that are tried, as in RANSAC. With a third of the links bad, one set in three is all good. */
export const MAX_SUBSETS = 15;
/** The best crossings, which are then settled. */
export const REFINED_SPOTS = 4;
/** A spot only has to be good enough to compare and to start from. */
export const SETTLING = { maxSteps: 5, tolerance: 0.02 };
/** A link that would have to change by this many sigmas forbids a flip. */
export const STIFF_SIGMAS = 6;
/** Keeps the search local in a large, thinly linked network, where nearly every node is a cluster of its own. */
export const MAX_CLUSTERS = 48;

// Calibration

/** One sigma of a delay before the fit, m. Positions would wander off with a wider one; known distances cannot. */
export const [SURVEY_SPREAD, DISTANCE_SPREAD] = [1, 300];
/** A delay is determined if its sigma is within this many times that of a link: always up to the first limit, never past the second, m. */
export const [MAX_DILUTION, GOOD_SIGMA, MAX_SIGMA] = [3, 0.03, 0.3];

// What is reported

/** Links that are off by more than this are no ordinary UWB ranges, m. */
export const POOR_SIGMA = 0.4;
/** A measurement that takes less than this share off the mean squared error is not worth a walk. */
export const WORTHWHILE = 0.005;
/** Links are proposed up to this many times the length of the longest that was heard. */
export const ADVICE_REACH = 1.5;

// The running daemon

/** s between rounds of upkeep. */
export const UPKEEP_SECONDS = 0.5;
/** Operations for each second of input: about a tenth of a desktop core. */
export const WORK_RATE = 1e8;
/** Operations between two records at most: a few milliseconds. */
export const MAX_AT_ONCE = 2e6;
/** s between repeats of every node's event: longer for many nodes, at this many events a second, up to a limit. */
export const [REPEAT, REPEAT_RATE_HZ, LONGEST_REPEAT] = [5, 50, 50];
/** s of input without its board's word that it is fixed, after which a node that is not in the site file is forgotten. */
export const FORGET_SECONDS = 3600;
/** s between surveys: one round after a change of the network, doubling up to this. */
export const MAX_PAUSE_SECONDS = 64;
/** A survey is repeated only if the average of some link has changed by this share of a link's sigma. */
export const CHANGED_SIGMAS = 0.3;
/** A change of this many sigmas may lead to another minimum, so the search starts afresh. */
export const UPSET_SIGMAS = 4;
/** s from the start before problems are reported, and results trusted to show a move: boards take a while to be heard. */
export const WARM_UP_SECONDS = 3;
/** A node has moved if two surveys differ by this many metres, and this many times their joint error. */
export const [MOVED_METRES, MOVED_SPREADS] = [0.3, 4];
/** Notes of one survey that are logged. */
export const MAX_MESSAGES = 20;
/**
 * Ranges in a block. With as many blocks, every other one is let go, so that they span all the time that has passed, up to
 * as wide a spacing: a memory of 260,000 ranges, or 90 minutes at 50 Hz.
 */
export const BLOCK = 64;
/** The ranges that say what a link reads now. */
export const RECENT_RANGES = 9;
/** A spread needs this many ranges to mean something. */
export const ENOUGH_RANGES = 4;
/** A link that scatters more than this many times the usual hops between paths, which no average mends. */
export const USUAL_SPREADS = 2;
/** The error that is then left, as a share of the extra spread. */
export const HOPPING_ERROR = 0.5;
/** A link has shifted if it is off its baseline by this many metres, and this many sigmas of a single range. */
export const [MIN_SHIFT, SHIFT_SPREADS] = [0.12, 2];
/** s that the new ranges must hold. Someone who walks past is gone by then. */
export const MOVE_STEADY_SECONDS = 3;
/** s after which a change that is not one node's displacement is accepted all the same. */
export const MOVE_UNEXPLAINED_SECONDS = 20;
/** s. Links that have been silent for longer have no say, and a saved position waits this long for its own. */
export const LINK_LIFE_SECONDS = 30;
/** A displacement explains the shifts if it leaves less than this share of them, plus this many metres. */
export const [LEFT_SHARE, LEFT_METRES] = [0.15, 0.04];
/** A smaller change of position, or of sigma as a share of it, is not passed on. */
export const [MIN_METRES, MIN_SHARE] = [0.001, 0.1];
