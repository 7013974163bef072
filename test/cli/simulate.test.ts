import { existsSync, lstatSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { jsonLines, lacks, scratch, scratchFile, startProgram, startUwbd, until, uwbd } from "../support/process.js";

const words = (line) => line.split(" ");
const RANGES = words("--board native --set sensing=none --set people=0");

test("a simulated lab goes through the real driver and pipeline, and scores well", () => {
  const cwd = scratch();
  const made = uwbd(words("simulate -b native --seconds 15 -o lab.gz --site site.yaml --truth truth.gz"), { cwd });
  expect(made.status).toBe(0);
  const input = uwbd(words("replay lab.gz -c site.yaml --emit node,objects,range"), { cwd }).stdout;
  const [score] = uwbd(words("score - --truth truth.gz --from 6"), { cwd, input }).events();
  expect(score).toMatchObject({ unknownIds: 0, outsideTruth: 0, damaged: 0, nodes: { missed: 0 } });
  for (const part of ["ranges", "nodes", "tags"]) expect(score[part].rmse).toBeLessThan(0.1);
  expect(score.objects.gospa).toBeLessThan(0.5);
});

test("nothing is written when an output exists, unless forced", () => {
  const cwd = scratch();
  writeFileSync(join(cwd, "site.yaml"), "mine");
  const args = words("simulate --seconds 0.1 --out lab.jsonl --site site.yaml");
  expect(uwbd(args, { cwd })).toMatchObject({ status: 2, stderr: expect.stringContaining("--force") });
  expect([existsSync(join(cwd, "lab.jsonl")), readFileSync(join(cwd, "site.yaml"), "utf8")]).toEqual([false, "mine"]);
  expect(uwbd([...args, "--force", "--truth", "./lab.jsonl"], { cwd }).stderr).toContain("the same file");
  expect(uwbd([...args, "--force"], { cwd }).status).toBe(0);
});

test("a scene file saved on Windows is read, and a misspelt option is named", () => {
  const scene = scratchFile("scene.yaml", Buffer.from("\ufeffranging: range\r\nsensing:\u00a0none\r\n", "utf16le"));
  const types = uwbd(["simulate", "--seconds", "0.1", "--scene", scene])
    .events()
    .map(({ type }) => type);
  expect(new Set(types)).toEqual(new Set(["range"]));
  expect(uwbd(words("simulate --set peple=2"))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('"people"'),
  });
});

test("a missing socat is named", () => {
  const { status, stderr } = uwbd(["simulate", "--pty", join(scratch(), "tty")], { env: { PATH: scratch() } });
  expect([status, stderr]).toEqual([1, expect.stringContaining("apt install socat")]);
});

async function readLive(args, addressOf) {
  const simulator = startUwbd(["simulate", ...RANGES, ...args]);
  const address = await until(() => /on (\S+)\. Ctrl-C/.exec(simulator.stderr)?.[1]);
  const daemon = startUwbd(["run", "--port", addressOf ?? address, "--emit", "range"]);
  await until(() => daemon.events().length > 100);
  expect([await daemon.stop(), await simulator.stop()]).toEqual([0, 0]);
  return daemon.stdout;
}

test("it plays on a TCP port, and a live log is scored on the truth's clock", async () => {
  const truth = join(scratch(), "truth.jsonl");
  const input = await readLive(["--listen", "0", "--set", "tags=0", "--truth", truth]);
  const [score] = uwbd(["score", "-", "--truth", truth], { input }).events();
  expect(score.ranges.count).toBeGreaterThan(50);
  expect(score.ranges.rmse).toBeLessThan(0.1);
});

describe.skipIf(lacks("socat"))("on a pty", () => {
  test("it makes a new one, and removes its link at the end", async () => {
    const link = join(scratch(), "odd,name:1");
    await readLive(["--pty", link]);
    expect(lstatSync(link, { throwIfNoEntry: false })).toBeUndefined();
  });

  test("it plays on an existing port", async () => {
    const ends = ["board", "host"].map((name) => join(scratch(), name));
    startProgram(
      "socat",
      ends.map((end) => `pty,rawer,link=${end}`),
    );
    await until(() => ends.every(existsSync));
    await readLive(["--port", ends[0]], ends[1]);
  });
});

describe("score", () => {
  const header = {
    type: "truth",
    version: 1,
    nodes: ["A", "B"].map((id, x) => ({ id, role: "anchor", position: [x, 0, 0] })),
  };
  const states = Array.from({ length: 200 }, (_, t) => ({ type: "state", t, tags: [], objects: [] }));
  const range = (t, d = 1.5) => ({ type: "range", t, a: "A", b: "B", d });

  test("a damaged line or a wild time changes nothing else, in a log saved on Windows", () => {
    const text = `\ufeff${jsonLines([range(1), range(5000), range(2, "far"), range(3), range(150), range(151)])}{"cut`;
    const events = scratchFile("events.gz", gzipSync(Buffer.from(text.replaceAll("\n", "\r\n"), "utf16le")));
    const [score] = uwbd(["score", events, "--truth", scratchFile("truth", jsonLines([header, ...states]))]).events();
    expect(score).toMatchObject({ ranges: { count: 4, bias: 0.5 }, damaged: 2, outsideTruth: 1 });
  });

  test("a later version of the truth is refused", () => {
    const truth = scratchFile("truth", jsonLines([{ ...header, version: 2 }]));
    const { status, stderr } = uwbd(["score", "-", "--truth", truth], { input: jsonLines([range(1)]) });
    expect([status, stderr]).toEqual([1, expect.stringContaining("update uwbd")]);
  });
});
