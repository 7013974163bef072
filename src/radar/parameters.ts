// The clock and the geometry that taps and echo lists share.

/** Often enough for a walker, who goes a third of a tap in a scan. */
export const SCANS_PER_SECOND = 10;
/** s. A link counts as working for this long after its last evidence, and a track lasts this long with none. */
export const SILENCE_SECONDS = 2.5;
/** Two ellipses cross in several places: it takes a third to tell which. */
export const MIN_BASELINES = 3;
/** m. Nodes this near to one line, in the root mean square, see an object and its mirror image alike. */
export const LINE_WIDTH = 0.1;
/** m. An estimate may fall this far outside the area, so a strip that narrow behind a line of nodes is no room. */
export const AREA_MARGIN = 0.5;
/** m. Without an `area`, objects can be this far beyond the nodes, which often stand a little way in from the walls. */
export const NODE_INSET = 1;
/** s. Links take a moment to be learnt and nodes to be placed, so the user is told only of an obstacle that lasts. */
export const PATIENCE_SECONDS = 5;
/** Nodes that one message names. */
export const MAX_NAMES = 12;
/** Frames a second from a pair of nodes. With fewer, a walker crosses more than a tap between two of them. */
export const MIN_FRAME_RATE = 4;
