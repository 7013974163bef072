/** What uwbd refuses to go beyond, so that no input can exhaust memory or time. */
export const LIMITS = {
  /** Four times a JSON line with the most taps at full width. */
  lineBytes: 262_144,
  /** A whole DW1000 or DW3000 accumulator has 1016. */
  taps: 4096,
  /** Of a table: the most taps in two columns each, with room to spare. */
  columns: 10_000,
  rangesPerRow: 256,
  pathsPerEcho: 64,
  idLength: 64,
  nodes: 10_000,
  /** Pairs of nodes with a distance between them. */
  links: 200_000,
  /** Directed links with taps or echoes: every link between 32 transceivers. */
  tapLinks: 1024,
  /** m. Several times the reach of any UWB radio. */
  range: 2000,
  /** m. An uncalibrated board reads a little below zero at close range. */
  negativeRange: -5,
  /** Either side of zero. Boards give dB, or fractions of one as whole numbers, and any such scale serves. */
  power: 1e6,
  /** m from the origin: leaves room for map-grid coordinates. */
  coordinate: 1e7,
  /** m, of each side of the area in which objects are tracked. */
  areaSide: 200,
  /** s either side of zero: Unix time fits, and a double still resolves 2 µs. */
  time: 1e10,
  /** Of a track or its truth, which are held whole to be scored: over four hours at 120 Hz. */
  trackPoints: 2_000_000,
  sources: 64,
  siteFileBytes: 4_194_304,
} as const;
