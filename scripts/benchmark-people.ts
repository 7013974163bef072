// What tracking people costs, from observations to events. Accuracy is on the scoreboard, under people/.
import { Pipeline } from "../src/pipeline.js";
import type { SceneOptions } from "../src/sim/options.js";
import { Scene } from "../src/sim/scene.js";
import { PEOPLE_SCENE } from "../src/sim/scoreboard/people.js";
import { defineSite } from "../src/types/site.js";
import { cpuSeconds } from "./lib/timing.js";

const SECONDS = 20;
const SCENES: SceneOptions[] = [
  { people: 0 },
  { people: 3 },
  { people: 6 },
  { people: 3, anchors: 12 },
  { people: 3, room: [28, 20] },
  { people: 3, anchors: 16, room: [60, 40], reach: 80, sensing: "echoes" },
];

console.log("| Input | Nodes | Room, m | People | ms a scan | × real time |\n| --- | --- | --- | --- | --- | --- |");
for (const options of SCENES) {
  const scene = new Scene({ ...PEOPLE_SCENE, emptySeconds: 0, ...options });
  const observations = [...scene.observations(SECONDS)];
  const run = (): void => {
    const pipeline = new Pipeline(defineSite(scene.site), () => {}, { emit: ["objects", "taps"] });
    for (const observation of observations) pipeline.push(observation);
  };
  const spent = Math.min(cpuSeconds(run), cpuSeconds(run));
  const { sensing, anchors, room, people } = scene.settings;
  const cells = [
    sensing,
    anchors,
    room.join(" × "),
    people,
    ((100 * spent) / SECONDS).toFixed(1),
    Math.round(SECONDS / spent),
  ];
  console.log(`| ${cells.join(" | ")} |`);
}
