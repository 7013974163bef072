// What passes between the server and the page. The page asks and the server answers, so a slow page only asks less.
import type { EventType, UwbdEvent } from "../types/events.js";
import type { Area } from "../types/geometry.js";

/**
 * A point in the log. `position` counts seconds from its start and never falls, whereas `t`, the time in the events,
 * may jump with each `run` of the daemon.
 */
export interface Cursor {
  offset: number;
  run: number;
  position: number;
  /** Null before the first event. */
  t: number | null;
  /** Whether this run has had a `site` event. */
  hasSite: boolean;
}

/** Where a line lies in the log, in bytes. */
export interface Span {
  offset: number;
  length: number;
}

export interface ViewRequest {
  /** The position to show; the end of the log if absent. */
  position?: number;
  /** Where the last view of the log `logId` ended. */
  after?: Cursor;
  logId?: string;
  /** The link whose whole history is wanted. */
  link?: [a: string, b: string];
  /** s of trails. */
  trail: number;
  /** The page shows no plots over time, so a short history will do. */
  brief?: boolean;
}

export interface LogStatus {
  /** Changes when the server restarts or the file is replaced. */
  logId: string;
  name: string;
  kind: "file" | "stream";
  /** The positions that can be shown. A stream forgets its oldest part. */
  first: number;
  last: number;
  /** The positions at which the latest runs start. */
  restarts: number[];
  /** The share of the file that has been indexed. */
  indexed: number;
  events: number;
  /** The types among them. */
  types: EventType[];
  /** Lines that are not events, and a guess at what they are. */
  skipped: number;
  skippedHint?: string;
  /** s since the log last gained an event; absent for a file that has not grown since it was opened. */
  idle?: number;
  ended: boolean;
  /** Why the rest of the input cannot be read. */
  problem?: string;
  /** Why the daemon that feeds the log cannot be reached just now. */
  outage?: string;
}

export interface View {
  status: LogStatus;
  /** True if `events` rebuild the state from nothing, false if they follow the last view. */
  fresh: boolean;
  /** In the order of the log. Unless `fresh`, all belong to the run of the last view. */
  events: UwbdEvent[];
  /** The line that holds the floor plan's image, if it is new. */
  image?: Span;
  cursor: Cursor;
}

/** What the command line asked of the page. */
export interface PageSettings {
  /** Start at the end of a file. */
  follow?: boolean;
  /** Takes the place of the floor plan in the log. */
  floorPlan?: { image: string; corners?: Area };
}

/** s of history behind the plots over time. */
export const HISTORY = 300;
/** s of taps in the waterfall. */
export const WATERFALL = 30;
/** s over which the page counts `range` events for a rate, in a log without `links` events. */
export const RATE_WINDOW = 5;
/** Messages that a page gets, however old they are. */
export const LOG_MESSAGES = 500;

/** The least time between two points of a trail of this length, s. */
export function trailSpacing(trailSeconds: number): number {
  return Math.max(0.09, trailSeconds / 300);
}
