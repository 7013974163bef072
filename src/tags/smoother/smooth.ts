import { clamp, round } from "../../math/statistics.js";
import { indexAt } from "../../models/path/path-fit.js";
import type { Site } from "../../types/site.js";
import type { NodeFix } from "../../types/stage.js";
import { MAX_JOINT_TAGS, WINDOW } from "../parameters.js";
import { type Estimate, type Measurement, type PathEvent, type PoseEvent, type TagEvent, Window } from "./window.js";

/** Tags that are fitted together, with their measurements in the order of time. */
interface Group {
  readonly tags: string[];
  readonly measurements: Measurement[];
}

/**
 * Rewrites the filter's events, by tag and in the order of time, with what all the measurements say.
 * Yields the number of measurements that each step has dealt with.
 */
export function* smoothEvents(
  site: Site,
  fixed: ReadonlyMap<string, NodeFix>,
  measurements: readonly Measurement[],
  tracks: ReadonlyMap<string, readonly TagEvent[]>,
  poses: ReadonlyMap<string, readonly PoseEvent[]>,
): Generator<number, void> {
  for (const group of groupsOf(site, measurements, tracks)) {
    let waiting = new Map<PathEvent, Estimate>();
    const all = group.measurements;
    const fitted = (runs: Measurement[][], calibration?: Window): Window => {
      const window = new Window(site, fixed, calibration);
      const during = <Event extends PathEvent>(track: readonly Event[] = []): Event[] =>
        runs.flatMap((run) => track.slice(indexAt(track, run[0].t), indexAt(track, run[run.length - 1].t + 1e-6)));
      const tags = new Map(
        group.tags.map((id) => [id, during(tracks.get(id))] as const).filter(([, fixes]) => fixes.length > 0),
      );
      for (const [id, track] of poses) {
        const members = [...tags].filter(([tag]) => Object.hasOwn(site.bodies[id].tags, tag));
        const events = members.length > 0 ? during(track) : [];
        if (events.length === 0) continue;
        window.addBody(id, events, new Map(members));
        for (const [tag] of members) tags.delete(tag);
      }
      for (const [id, fixes] of tags) window.addTag(id, fixes);
      window.solve(runs.flat());
      return window;
    };
    const calibration = fitted(sampleOf(all));
    for (let first = 0, sharedUntil = -Infinity; first < all.length; ) {
      const end = Math.min(first + WINDOW.measurements, indexAt(all, all[first].t + WINDOW.seconds));
      const [from, to] = [all[first].t, all[end - 1].t];
      const estimates = fitted([all.slice(first, end)], calibration).estimates();
      // Each window is least sure at its ends, so one fades into the next.
      for (const [event, earlier] of waiting) {
        const later = estimates.get(event);
        if (later)
          estimates.set(event, blended(earlier, later, clamp((event.t - from) / (sharedUntil - from) || 0, 0, 1)));
        else rewrite(event, earlier);
      }
      const next = end === all.length ? end : end - Math.floor(WINDOW.overlap * (end - first));
      waiting = estimates;
      sharedUntil = to;
      yield next - first;
      first = next;
    }
    for (const [event, estimate] of waiting) rewrite(event, estimate);
  }
}

/** As much as one window holds, in runs that are spread over the whole log. */
function sampleOf(all: Measurement[]): Measurement[][] {
  if (all.length === 0) return [];
  const share = Math.min(WINDOW.measurements / all.length, WINDOW.seconds / (all[all.length - 1].t - all[0].t));
  if (share > 0.5) return [all];
  const runs = Math.round(1 / WINDOW.overlap);
  const length = Math.max(Math.ceil((share * all.length) / runs), Math.min(all.length, WINDOW.measurements) / runs / 4);
  return Array.from({ length: runs }, (_, run) =>
    all.slice((run * all.length) / runs, (run * all.length) / runs + length),
  ).filter((run) => run.length > 0);
}

function blended(one: Estimate, other: Estimate, share: number): Estimate {
  const mix = (a: number, b: number): number => a + share * (b - a);
  const turned = (a: number, b: number): number =>
    Math.atan2(mix(Math.sin(a), Math.sin(b)), mix(Math.cos(a), Math.cos(b)));
  const values = Object.entries(other.values).map(([key, value]) => [
    key,
    key === "yaw" ? turned(one.values.yaw, value) : mix(one.values[key], value),
  ]);
  return { values: Object.fromEntries(values), cov: one.cov.map((value, i) => mix(value, other.cov[i])) };
}

function rewrite(event: PathEvent, { values, cov }: Estimate): void {
  for (const key in values) Object.assign(event, { [key]: round(values[key], key.endsWith("Variance") ? 8 : 4) });
  event.cov = [round(cov[0], 8), round(cov[1], 8), round(cov[2], 8)];
}

/** Joins the tags of a body, and tags by the measurements between them, while a group has room. Those between groups are left out. */
function groupsOf(site: Site, measurements: readonly Measurement[], tracks: ReadonlyMap<string, unknown>): Set<Group> {
  const groups = new Map([...tracks.keys()].map((id): [string, Group] => [id, { tags: [id], measurements: [] }]));
  for (const body of Object.values(site.bodies)) {
    const group = { tags: Object.keys(body.tags).filter((id) => tracks.has(id)), measurements: [] };
    for (const id of group.tags) groups.set(id, group);
  }
  const groupsIn = (measurement: Measurement): (Group | undefined)[] => {
    const [a, b] = [groups.get(measurement.a), groups.get(measurement.b)];
    return measurement.type === "tdoa" ? [groups.get(measurement.node), a ?? b] : [a ?? b, b];
  };
  for (const measurement of measurements) {
    const [one, other] = groupsIn(measurement);
    if (!one || !other || one === other || one.tags.length + other.tags.length > MAX_JOINT_TAGS) continue;
    one.tags.push(...other.tags);
    for (const id of other.tags) groups.set(id, one);
  }
  for (const measurement of measurements) {
    const [one, other = one] = groupsIn(measurement);
    if (one === other) one?.measurements.push(measurement);
  }
  return new Set(groups.values());
}
