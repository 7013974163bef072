// The priors of the tracker. The site file has three more: `acceleration`, `stillSeconds` and `threshold`.

/** s. The mean length of a walk and of a stop, and how long somebody who has settled is kept with no sign of breath. */
export const MODE_SECONDS = 10;
/** s. A walker keeps their velocity for about this long, as a room soon makes them turn. */
export const VELOCITY_SECONDS = 3;
/** s. The mean stay of somebody who walks about. */
export const STAY_SECONDS = 100;
/** 1/m². The people to expect, of whom no track knows, at one look: one in 100 looks at a room of 30 m². */
export const BIRTH_DENSITY = 3e-4;
/** The share of the stops that are a trolley's, and the share of what is first seen standing that is a person. */
export const RARE_SHARE = 0.1;
/** m. Two bodies are no closer than this for long. */
export const BODY_WIDTH = 0.5;
/** m. People keep about this far from the edge of the area, where the ghosts of the walls gather. */
export const WALL_CLEARANCE = 0.4;
/** m, one sigma. How much wider or slimmer the bodies of a site look than those that the likelihood has learnt. */
export const RADIUS_SIGMA = 0.04;
/** m, one sigma. A body that stands shows each link the same error all the while, so this never averages away. */
export const STANDING_SIGMA = 0.07;

/** The log odds of existence at which a track is shown (0.98), and below which it is dropped (0.001). */
export const CONFIRM_LOG_ODDS = 4;
export const DELETE_LOG_ODDS = -7;

/**
 * s. A link's likelihood ratio repeats its errors for about this long, so a scan counts as its own length over this of
 * one independent look. For a walker's position it is only the prior.
 */
export const WALKING_CORRELATION = 0.3;
export const STANDING_CORRELATION = 1.5;
/** s. The filter averages a walker's scans over about this long, so errors that last longer than this do no more harm. */
export const AVERAGING_SECONDS = 0.15;
/** s. How long the calibration remembers: a few crossings of a room. */
export const CALIBRATION_SECONDS = 20;
/** What a link says of existence counts for this share behind somebody else, whose ghosts all links see alike. */
export const TRAILING_SHARE = 0.5;
/** The log-likelihood ratio that a track gains in one look by seeking out the best place among those ghosts. */
export const GHOST_LOG_RATIO = 3;

/** Links that are read in one scan, for each person and each room of this size: those of six nodes. */
export const ENOUGH = { links: 15, squareMetres: 50 };
/** The search for new people reads about this many links for each scan, and runs at least once a second. */
export const SEARCH_LINKS = 4;
/** Cells of its grid: 20 × 20 m at the finest. A larger area gets coarser ones. */
export const MAX_SEARCH_CELLS = 4000;
/** Echo lists in one scan: eight times what the most links give at ten rounds a second. */
export const MAX_LISTS = 8192;
/** Links that an `objects` event names for each object. */
export const NAMED_LINKS = 64;
