import { randomUUID } from "node:crypto";
import type { LogStatus, Span, View, ViewRequest } from "../protocol.js";
import { eventIn } from "./check.js";
import { LONGEST_LINE, textOf } from "./lines.js";
import { LogIndex, spansOf } from "./log-index.js";
import { MemoryStore, type Store } from "./store.js";
import { viewOf } from "./view.js";

/** A log of events that can be viewed at any position while it grows. */
export class EventLog {
  index: LogIndex;
  /** No more will come. */
  ended = false;
  /** Why the rest of the input cannot be read. */
  problem: string | undefined;
  /** Why the daemon that feeds it cannot be reached just now. */
  outage: string | undefined;
  /** The share of the input that has reached the index. */
  indexed = 1;
  private logId = randomUUID();
  private lastGrowthMs: number | undefined;

  constructor(
    readonly name: string,
    readonly kind: LogStatus["kind"],
    public store: Store,
  ) {
    this.index = new LogIndex(store);
  }

  /** Starts again on other content. */
  replace(store: Store): void {
    this.store = store;
    this.index = new LogIndex(store);
    this.logId = randomUUID();
  }

  /** Notes that an event has just been written. */
  markGrowth(): void {
    this.lastGrowthMs = performance.now();
  }

  status(): LogStatus {
    const { checkpoints, end, restarts, events, skipped, skippedHint } = this.index;
    const { logId, name, kind, indexed, ended, problem, outage } = this;
    const idle = this.lastGrowthMs === undefined ? undefined : (performance.now() - this.lastGrowthMs) / 1000;
    const extent = { first: checkpoints[0].cursor.position, last: end.position, restarts };
    const content = { events, types: [...this.index.types], skipped, skippedHint };
    return { logId, name, kind, ...extent, indexed, ...content, idle, ended, problem, outage };
  }

  view(request: ViewRequest): View {
    const after = request.logId === this.logId ? request.after : undefined;
    return { status: this.status(), ...viewOf(this.store, this.index, { ...request, after }) };
  }

  /** The floor plan in a line that a view pointed to, as a data URL. */
  imageAt(line: Span): string | undefined {
    const event = line.length <= LONGEST_LINE ? eventIn(textOf(this.store, line)) : undefined;
    return event?.type === "site" ? event.floorPlan?.image : undefined;
  }
}

/** Several minutes of a busy lab, and little enough for a small gateway. */
const STREAM_BYTES = 32 * 2 ** 20;
const PIECE_BYTES = 2 ** 18;

/** The log of a pipe: it keeps the latest events in memory, and the present state however old that is. */
export class StreamLog extends EventLog {
  private readonly memory: MemoryStore;

  constructor(name: string, capacity: number = STREAM_BYTES) {
    const memory = new MemoryStore(capacity);
    super(name, "stream", memory);
    this.memory = memory;
    this.markGrowth();
  }

  /** Takes UTF-8, cut anywhere. */
  append(bytes: Buffer): void {
    const { index, memory } = this;
    const eventsBefore = index.events;
    for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
      const piece = bytes.subarray(start, start + PIECE_BYTES);
      if (index.forgetBefore(memory.size + piece.length - memory.capacity)) memory.pin(spansOf(index.checkpoints[0]));
      memory.append(piece);
      index.extend(Infinity, false);
    }
    if (index.events > eventsBefore) this.markGrowth();
  }

  end(): void {
    this.index.extend(Infinity, true);
    this.ended = true;
  }
}
