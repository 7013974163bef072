import { mean, round } from "../math/statistics.js";
import type { EventOf } from "../types/events.js";
import { TICKS_PER_SECOND } from "../types/units.js";
import { unwrap } from "./frame.js";
import { covarianceOfFit, type Difference, fitDifferences } from "./network.js";
import type { ClockPair } from "./pair.js";
import { GATE_SIGMAS, MAX_NODES_WITH_SIGMA, PHASE_SIGMA } from "./parameters.js";

interface Member {
  index: number;
  /** s ahead of the first member's clock, by the spanning tree. */
  offset: number;
  variance: number;
}

/** One connected part of the network, at the instant when its first member's counter read `ticks`. */
interface Piece {
  t: number;
  ticks: number;
  members: Map<string, Member>;
  pairs: Set<ClockPair>;
}

/** Works out each clock against the mean of the clocks that it is linked with. */
export class Clocks {
  /** The offsets last given. Counters fix an offset only up to whole wraps, so the nearest to these is taken. */
  private previous = new Map<string, number>();

  eventsFor(pairs: readonly ClockPair[]): EventOf<"clock">[] {
    const newestFirst = pairs.toSorted((left, right) => right.reading.t - left.reading.t);
    const pairsOf = new Map<string, ClockPair[]>();
    for (const pair of newestFirst) {
      for (const id of [pair.a, pair.b]) pairsOf.get(id)?.push(pair) ?? pairsOf.set(id, [pair]);
    }
    const events: EventOf<"clock">[] = [];
    const offsets = new Map<string, number>();
    for (const pair of newestFirst) {
      if (offsets.has(pair.a)) continue;
      for (const event of solve(this.pieceAround(pair, pairsOf))) {
        offsets.set(event.node, event.offset);
        events.push(event);
      }
    }
    this.previous = offsets;
    return events;
  }

  private pieceAround(root: ClockPair, pairsOf: ReadonlyMap<string, ClockPair[]>): Piece {
    const members = new Map<string, Member>([[root.a, { index: 0, offset: 0, variance: 0 }]]);
    const piece: Piece = { t: root.reading.t, ticks: root.reading.ticksA, members, pairs: new Set() };
    const rootOffset = this.previous.get(root.a) ?? 0;
    for (const [id, member] of members) {
      for (const pair of pairsOf.get(id) ?? []) {
        piece.pairs.add(pair);
        const [other, sign] = pair.a === id ? [pair.b, 1] : [pair.a, -1];
        if (members.has(other)) continue;
        const { difference, variance } = offsetAcross(pair, piece, member, sign > 0);
        const near = (this.previous.get(other) ?? rootOffset) - rootOffset;
        const offset = unwrap(member.offset + sign * difference, pair.reading.modulus / TICKS_PER_SECOND, near);
        members.set(other, { index: members.size, offset, variance: member.variance + variance });
      }
    }
    return piece;
  }
}

/** b's clock minus a's at the instant of the piece, up to whole wraps, given the clock at one end. */
function offsetAcross(
  pair: ClockPair,
  piece: Piece,
  end: Member,
  endIsA: boolean,
): { difference: number; variance: number } {
  const { t, ticksA, ticksB, modulus } = pair.reading;
  const now = piece.ticks + end.offset * TICKS_PER_SECOND;
  const age = unwrap(now - (endIsA ? ticksA : ticksB), modulus, (piece.t - t) * TICKS_PER_SECOND) / TICKS_PER_SECOND;
  const midway = t + age / 2;
  return {
    difference: (ticksB - ticksA) / TICKS_PER_SECOND + pair.rate.valueAt(midway) * age,
    // σ²/2 (N.7), where one stamp has half the sigma of a difference of four.
    variance: PHASE_SIGMA ** 2 / 8 + pair.rate.varianceAt(midway) * age ** 2,
  };
}

/** N.8 twice: for what the spanning tree leaves of the offsets, and for the logarithms of the rates. */
function solve(piece: Piece): EventOf<"clock">[] {
  const { members, t } = piece;
  const offsetLinks: Difference[] = [];
  const rateLinks: Difference[] = [];
  for (const pair of piece.pairs) {
    const [a, b] = [members.get(pair.a) as Member, members.get(pair.b) as Member];
    const { difference, variance } = offsetAcross(pair, piece, a.index < b.index ? a : b, a.index < b.index);
    const miss = unwrap(difference - (b.offset - a.offset), pair.reading.modulus / TICKS_PER_SECOND);
    if (miss ** 2 < GATE_SIGMAS ** 2 * (variance + a.variance + b.variance)) {
      offsetLinks.push({ a: a.index, b: b.index, difference: miss, variance });
    }
    const rate = Math.log1p(pair.rate.valueAt(t));
    rateLinks.push({ a: a.index, b: b.index, difference: rate, variance: pair.rate.varianceAt(t) });
  }
  const count = members.size;
  const [corrections, rates] = [fitDifferences(count, offsetLinks), fitDifferences(count, rateLinks)];
  const covariances =
    count <= MAX_NODES_WITH_SIGMA && [offsetLinks, rateLinks].map((links) => covarianceOfFit(count, links));
  const meanOffset = mean(Array.from(members.values(), (member) => member.offset));
  const ids = [...members.keys()].sort();
  return ids.map((node) => {
    const { index, offset } = members.get(node) as Member;
    return {
      type: "clock",
      t,
      node,
      offset: round(offset - meanOffset + corrections[index], 12),
      ppm: round(Math.expm1(rates[index]) * 1e6, 5),
      network: ids[0],
      ...(covariances && {
        offsetSigma: round(Math.sqrt(covariances[0][index][index]), 13),
        ppmSigma: round(Math.sqrt(covariances[1][index][index]) * 1e6, 5),
      }),
    };
  });
}
