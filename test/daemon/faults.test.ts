import { copyFileSync, openSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Daemon } from "../../src/daemon/live/daemon.js";
import { gatewayTime } from "../../src/daemon/live/host.js";
import { Scene } from "../../src/sim/scene.js";
import { defineSource } from "../../src/types/site/daemon.js";
import { defineSite } from "../../src/types/site.js";
import { countingRanges, startFeed } from "../support/feed.js";
import { ofType } from "../support/pipeline.js";
import {
  jsonLines,
  lacks,
  ROOT,
  scratch,
  scratchFile,
  startProgram,
  startUwbd,
  UWBD,
  until,
  uwbd,
} from "../support/process.js";

const results = (run) => run.events().filter(({ type }) => type !== "health" && type !== "log");
const rangesOf = (run) => ofType(run.events(), "range");
const replayed = (path) => rangesOf(uwbd(["replay", path, "--emit", "range"]));
const recordingPath = () => join(scratch(), "run.uwbrec");

test("a TCP source that is absent, then lost, is tried again while another goes on", async () => {
  const steady = await startFeed(countingRanges(1, "steady"));
  const absent = await startFeed(() => "");
  absent.close();
  const run = startUwbd(["run", "--port", absent.address, "--port", steady.address, "--emit", "range,health"]);
  await until(() => run.stderr.includes("nothing listens there") && run.stdout.includes("steady"));
  for (const peer of ["first", "second"]) {
    const feed = await startFeed(countingRanges(1, peer), absent.port);
    await until(() => run.stdout.includes(peer));
    feed.close();
  }
  expect(await run.stop()).toBe(0);
  expect(
    ofType(run.events(), "health")
      .at(-1)
      .sources.map(({ reconnects }) => reconnects),
  ).toEqual([1, 0]);
});

test("the site is announced while no board answers, in the replay too, and sets no clock", async () => {
  let next = () => "";
  const { address } = await startFeed(() => next());
  const path = recordingPath();
  const run = startUwbd(["run", "--port", address, "--record", path, "--emit", "site,range"]);
  await until(() => ofType(run.events(), "site").length > 0);
  next = () => jsonLines([{ type: "range", t: 7, a: "A", b: "B", d: 2 }]);
  await until(() => rangesOf(run).length > 0);
  expect(await run.stop()).toBe(0);
  expect(rangesOf(run)[0].t).toBe(7);
  expect(uwbd(["replay", path, "--emit", "site,range"]).events()).toEqual(run.events());
});

test("a connection that falls silent is opened again", async () => {
  let left = 20;
  const next = countingRanges();
  const { address } = await startFeed(() => left-- > 0 && next());
  const site = scratchFile("site.yaml", `sources: [{port: "${address}", silenceSeconds: 0.5}]`);
  const run = startUwbd(["run", "--config", site]);
  expect(await until(() => /lost: silent for 0.5 s.*opened/s.test(run.stderr))).toBe(true);
});

test("kill -9 leaves a recording that replays, with all but the last second", async () => {
  const { address } = await startFeed(countingRanges());
  const path = recordingPath();
  const run = startUwbd(["run", "--port", address, "--record", path, "--emit", "range"]);
  await until(() => rangesOf(run).length > 250);
  await run.stop("SIGKILL");
  const again = uwbd(["replay", path, "--emit", "range"]);
  expect(again).toMatchObject({ status: 0, stderr: expect.stringContaining("cut short") });
  // At most 100 records are sent in a second.
  const safe = rangesOf(run).slice(0, -100);
  expect(rangesOf(again).slice(0, safe.length)).toEqual(safe);
});

test.skipIf(lacks("prlimit"))(
  "a full disk is reported, stops nothing else, and recording resumes with room",
  async () => {
    const { address } = await startFeed(countingRanges(5));
    const path = recordingPath();
    const args = [process.execPath, UWBD, "run", "--port", address, "--record", path, "--emit", "range,health"];
    const run = startProgram("prlimit", ["--fsize=20000:unlimited", ...args]);
    await until(() => run.stderr.includes("cannot record"));
    const atFailure = rangesOf(run).length;
    await until(() =>
      ofType(run.events(), "health")
        .at(-1)
        ?.outputs.some(({ name, dropped }) => name === "recording" && dropped),
    );
    await startProgram("prlimit", ["--fsize=unlimited", "--pid", String(run.child.pid)]).exited;
    await until(() => run.stderr.includes("recording again"));
    const atRecovery = rangesOf(run).length;
    await until(() => rangesOf(run).length > atRecovery + 50);
    expect(await run.stop()).toBe(0);
    expect(atRecovery).toBeGreaterThan(atFailure);
    const again = replayed(path);
    expect(again.slice(0, 50)).toEqual(rangesOf(run).slice(0, 50));
    expect(again.slice(-50)).toEqual(rangesOf(run).slice(-50));
  },
);

test.skipIf(process.platform !== "linux")(
  "a full disk under stdout is reported, and the recording goes on",
  async () => {
    const { address } = await startFeed(countingRanges());
    const path = recordingPath();
    const stdio = ["ignore", openSync("/dev/full", "w"), "pipe"];
    const run = startUwbd(["run", "--port", address, "--record", path, "--emit", "range"], { stdio });
    await until(() => run.stderr.includes("cannot write to stdout: no space left"));
    await until(() => readFileSync(path).length > 10_000);
    expect(await run.stop()).toBe(0);
    expect(uwbd(["replay", path, "--emit", "range"], { stdio })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/no space left/),
    });
  },
);

test("a stalled reader of stdout is reported, and stops neither the recording nor the daemon", async () => {
  const { address } = await startFeed(countingRanges(200));
  const path = recordingPath();
  const run = startUwbd(["run", "--port", address, "--record", path, "--emit", "range,health"]);
  run.child.stdout.pause();
  await until(() => run.stderr.includes("its reader has stalled"));
  run.child.stdout.resume();
  await until(() => run.stderr.includes("stdout works again"));
  expect(await run.stop()).toBe(0);
  const { dropped } = ofType(run.events(), "health").at(-1).outputs[0];
  expect(dropped).toBeGreaterThan(0);
  expect(replayed(path).length).toBeGreaterThan(rangesOf(run).length);
});

test.skipIf(lacks("script"))("a terminal that is paused with Ctrl-S does not stop the recording", async () => {
  const { address } = await startFeed(countingRanges(20));
  const path = recordingPath();
  const command = `exec "$NODE" "$UWBD" run --port ${address} --record ${path} --emit range`;
  const run = startProgram("script", ["-qec", command, "/dev/null"], {
    env: { ...process.env, NODE: process.execPath, UWBD },
  });
  await until(() => run.stdout.includes('"range"'));
  run.child.stdin.write("\x13");
  const paused = statSync(path).size;
  await until(() => statSync(path).size > paused + 200_000);
  run.child.stdin.write("\x11\x03");
  expect(await run.exited).toBe(0);
});

describe("the daemon", () => {
  async function start(write) {
    const { address } = await startFeed(countingRanges());
    const file = recordingPath();
    const output = { types: new Set(["range"]), write };
    const daemon = await Daemon.open({ site: defineSite(), outputs: [output], log() {}, recording: { file } });
    return { daemon, file, plan: { named: [defineSource({ port: address })], others: [], portPatterns: [] } };
  }

  test("fails in good order on an internal error, with its cause in the recording", async () => {
    const { daemon, file, plan } = await start(() => {
      throw new Error("a bug");
    });
    await expect(daemon.run(plan, new AbortController().signal)).rejects.toThrow("a bug");
    const again = uwbd(["replay", file, "--emit", "range"]);
    expect(rangesOf(again).length).toBeGreaterThan(0);
    expect(again.stderr).not.toContain("cut short");
  });

  test("shows the taps that it sheds to whoever judges the boards", async () => {
    const seen = [];
    const onObservation = ({ type }) => seen.push(type);
    const daemon = await Daemon.open({ site: defineSite(), outputs: [], log() {}, onObservation });
    const settings = { defaultNode: "tag", rateHz: 10, options: {} };
    daemon.take({ kind: "open", source: 0, name: "s", driver: "jsonl", settings, sheddable: true });
    daemon.take({ kind: "shed", level: 3, byScan: true });
    const echo = { type: "echo", t: 10, tx: "A", rx: "B", paths: [5] };
    daemon.take({ kind: "data", source: 0, at: gatewayTime(), bytes: Buffer.from(jsonLines([echo, echo])) });
    expect(daemon.intakeOf(0).counters.shed).toBe(2);
    expect(seen).toEqual(["echo", "echo"]);
  });

  test("does not take its time back when records come later than it reckoned", async () => {
    const { daemon } = await start(() => {});
    const settings = { defaultNode: "tag", rateHz: 10, options: {} };
    daemon.take({ kind: "open", source: 0, name: "s", driver: "jsonl", settings, sheddable: true });
    const send = (t, at) => {
      const range = { type: "range", t, a: "A", b: "B", d: 1 };
      daemon.take({ kind: "data", source: 0, at, bytes: Buffer.from(jsonLines([range, range])) });
      return daemon.now();
    };
    const before = send(10, gatewayTime() - 0.5);
    expect(send(10.1, gatewayTime())).toBeGreaterThanOrEqual(before);
  });
});

test("overload sheds taps, counts them, and replays the same", async () => {
  const scene = new Scene({ anchors: 4, fixed: 0, tags: 0, ranging: "range", tapCount: 16 });
  const text = jsonLines([...scene.observations(20)]).replace(/"t":[\d.e-]+/g, '"t":T');
  const { address } = await startFeed(() => text.replaceAll('"t":T', `"t":${Date.now() / 1000}`));
  // Without its compiler, Node is as slow as a small gateway.
  const path = recordingPath();
  const run = startProgram(process.execPath, [
    "--jitless",
    UWBD,
    "run",
    "--port",
    address,
    "--record",
    path,
    "--emit",
    "health",
  ]);
  await until(() => run.events().at(-1)?.sources[0].shed > 0);
  expect(await run.stop()).toBe(0);
  expect(run.stderr).toContain("overloaded: keeping 50% of the taps, 100% of the rest");
  const shed = (done) => done.events().at(-1).sources[0].shed;
  expect(shed(uwbd(["replay", path, "--emit", "health"]))).toBe(shed(run));
});

test("SIGHUP reloads the site file, refuses a wrong one, and the replay follows", async () => {
  const { address } = await startFeed(countingRanges());
  const siteWith = (x) => `nodes: {A: {position: [${x}, 0]}}\nmqtt: {password: hunter2}`;
  const site = scratchFile("site.yaml", siteWith(1));
  const path = recordingPath();
  const run = startUwbd(["run", "--port", address, "--config", site, "--record", path, "--emit", "all"]);
  const anchorAt = () => ofType(run.events(), "node").findLast(({ id }) => id === "A")?.x;
  const reload = (text) => {
    writeFileSync(site, text);
    run.child.kill("SIGHUP");
  };
  await until(() => anchorAt() === 1);
  reload(siteWith(2));
  await until(() => anchorAt() === 2);
  reload("nodes: {A: {postion: [3, 0]}}");
  await until(() => /line 1: unknown key "postion".*the old site stays/.test(run.stderr));
  expect(await run.stop()).toBe(0);
  expect(anchorAt()).toBe(2);
  expect(results(uwbd(["replay", path, "--emit", "all"]))).toEqual(results(run));
  expect(readFileSync(path, "latin1")).not.toContain("hunter2");
});

describe("saved state", () => {
  const scene = () => new Scene({ anchors: 0, fixed: 5, tags: 0, sensing: "none", ranging: "range" });
  const runFor = (seconds, state) => {
    const site = scratchFile("site.yaml", JSON.stringify(scene().site));
    const input = jsonLines([...scene().observations(10)].filter(({ t }) => t < seconds));
    return uwbd(["run", "--port", "-", "--config", site, "--state", state], { input });
  };
  const mapOf = (run) => Object.fromEntries(ofType(run.events(), "node").map(({ id, x, y }) => [id, [x, y]]));

  test("puts a restarted daemon back on the same map before it could survey one", () => {
    const state = join(scratch(), "state.json");
    const before = mapOf(runFor(10, state));
    const after = mapOf(runFor(0.025, state));
    expect(Object.keys(before)).toHaveLength(5);
    for (const [id, [x, y]] of Object.entries(before))
      expect(after[id]).toEqual([expect.closeTo(x, 1), expect.closeTo(y, 1)]);
  });

  test.each([
    '{"format":"uwbd-st',
    '{"format":"uwbd-state","version":1,"saved":7}',
    '{"format":"uwbd-state","version":9}',
  ])("is set aside with a message when it is %s", (content) => {
    const state = scratchFile("state.json", content);
    expect(runFor(0.025, state)).toMatchObject({ status: 0, stderr: expect.stringContaining("the map starts afresh") });
    expect(readFileSync(`${state}.damaged`, "utf8")).toBe(content);
    expect(readdirSync(join(state, "..")).sort()).toEqual(["state.json", "state.json.damaged"]);
  });

  test("that cannot be written is reported with its cause", () => {
    const state = join(scratch(), "nowhere/state.json");
    expect(runFor(0.025, state).stderr).toContain(`cannot write ${state}: its folder does not exist`);
  });

  test("of the frozen version 1 opens whole", () => {
    const state = join(scratch(), "state.json");
    copyFileSync(join(ROOT, "test/fixtures/state-v1.json"), state);
    const run = runFor(0.025, state);
    expect(run.stderr).toContain("restored the map");
    expect(Object.keys(mapOf(run))).toHaveLength(5);
  });
});
