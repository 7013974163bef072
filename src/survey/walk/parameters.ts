// The survey by walking. docs/methods/walk.md has its equations.

/** m over which the lasting error of a link, multipath or an obstacle, changes by e. */
export const MULTIPATH_LENGTH = 1;
/** The least share of a range's variance that lasts: the residuals of one walk cannot show it to be less. */
export const MIN_LASTING_SHARE = 0.1;
/** s between epochs: several rounds of most boards, over which a walker keeps a straight line. */
export const EPOCH_SECONDS = 0.4;
/** s of silence over which a link's range is no longer interpolated. */
export const GAP_SECONDS = 3;
/** One sigma of an unknown height about that of the other nodes, m. A tag is expected this much below them. */
export const HEIGHT_SIGMA = 1;
/** One sigma of a board's antenna delay before the walk, m, and of a range while those delays are still in it. */
export const DELAY_SIGMA = 0.15;
/** One sigma up to which a position is sure, m. Beyond it, the ellipse bends round the walk. */
export const SURE_SIGMA = 2 * DELAY_SIGMA;
/** Waypoints for each fixed node, and the fixed nodes in one walk. The fit is dense in the latter. */
export const [WAYPOINTS_PER_NODE, MAX_NODES] = [200, 100];
/** A walk is kept in chunks of this many seconds. */
export const CHUNK_SECONDS = 8;
