import { Pipeline } from "../../src/pipeline.js";
import { Scene } from "../../src/sim/scene.js";
import { Scorer } from "../../src/sim/score/scorer.js";
import { defineSite } from "../../src/types/site.js";

/** Five surveyed nodes in a 6 × 5 m room, with taps at 10 Hz. */
const ROOM = { room: [6, 5], anchors: 5, fixed: 0, tags: 0, ranging: "none", rateHz: 10, tapCount: 40 };

/** A walk across that room and back, from 2 to 10 s. */
export const WALK = [
  [2, 1, 1],
  [6, 4.5, 3.5],
  [10, 1.5, 3.8],
];

/** Plays a scene through the pipeline. `alter` may change each observation, and `site` the site file. */
export function watch(
  options,
  seconds,
  { alter = (observation) => observation, site = (given) => given, from = 0, emit } = {},
) {
  const scene = new Scene({ ...ROOM, ...options });
  const scorer = new Scorer(scene.truth, { from });
  const events = [];
  const onEvent = (event) => {
    events.push(event);
    scorer.addEvent(event);
  };
  const pipeline = new Pipeline(defineSite(site(scene.site)), onEvent, { emit });
  for (const { truth, observations } of scene.rounds(seconds)) {
    scorer.addState(truth);
    for (const observation of observations) pipeline.push(alter(observation));
  }
  pipeline.finish();
  const scans = events.filter((event) => event.type === "objects");
  return {
    scene,
    events,
    scans,
    score: scorer.finish(),
    dropped: pipeline.dropped,
    ids: [...new Set(scans.flatMap((scan) => scan.objects.map((object) => object.id)))],
    codes: events.filter((event) => event.type === "log").map((event) => event.code),
    at: (t) => scans.find((scan) => scan.t >= t).objects,
  };
}

/** A frame with `change` applied to both parts of each tap. */
export const mapTaps = (frame, change) => ({ ...frame, re: frame.re.map(change), im: frame.im.map(change) });
