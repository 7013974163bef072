import type { RxObservation, TxObservation } from "../types/observations.js";
import { MAX_NEIGHBOURS, MAX_REPORT_GAP, REMEMBERED_FRAMES } from "./parameters.js";

interface Slot {
  seq: number;
  t: number;
  tx: TxObservation | undefined;
  early: RxObservation[];
}

/** Joins the `tx` and `rx` reports of one sender's frames, in whichever order they come. */
export class SentFrames {
  private readonly slots: Slot[] = [];
  private newest = -1;
  /** s. Half the time in which the sequence numbers come round, if that is short. */
  private wait = MAX_REPORT_GAP;

  constructor(
    private readonly onFrame: (tx: TxObservation, rx: RxObservation) => void,
    private readonly drop: (reason: string) => void,
  ) {}

  addTx(tx: TxObservation): void {
    let slot = this.find(tx.seq, tx.t, MAX_REPORT_GAP);
    if (slot?.tx?.ticks === tx.ticks && tx.t - slot.t <= this.wait) return;
    if (!slot) this.wait = MAX_REPORT_GAP;
    else if (slot.tx) this.wait = Math.abs(tx.t - slot.t) / 2;
    if (!slot || slot.tx || Math.abs(tx.t - slot.t) > this.wait) slot = this.open(tx.seq, tx.t);
    slot.tx = tx;
    if (slot.early.length === 0) return;
    for (const rx of slot.early) this.onFrame(tx, rx);
    slot.early.length = 0;
  }

  addRx(rx: RxObservation): void {
    const slot = this.find(rx.seq, rx.t, this.wait) ?? this.open(rx.seq, rx.t);
    if (slot.tx) this.onFrame(slot.tx, rx);
    else if (slot.early.length < MAX_NEIGHBOURS) slot.early.push(rx);
    else this.drop("rx without its tx");
  }

  private find(seq: number, t: number, wait: number): Slot | undefined {
    const { slots } = this;
    for (let age = 0, index = this.newest; age < slots.length; age++, index = (index || slots.length) - 1) {
      if (slots[index].seq === seq) return Math.abs(t - slots[index].t) <= wait ? slots[index] : undefined;
    }
    return undefined;
  }

  private open(seq: number, t: number): Slot {
    this.newest = (this.newest + 1) % REMEMBERED_FRAMES;
    this.slots[this.newest] ??= { seq, t, tx: undefined, early: [] };
    const slot = this.slots[this.newest];
    while (slot.early.pop()) this.drop("rx without its tx");
    slot.seq = seq;
    slot.t = t;
    slot.tx = undefined;
    return slot;
  }
}
