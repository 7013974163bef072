import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { viewAt } from "../support/dashboard.js";
import {
  jsonLines,
  lacks,
  ROOT,
  scratch,
  scratchFile,
  startProgram,
  startUwbd,
  until,
  uwbd,
} from "../support/process.js";

const ANCHORS = "nodes: {A: {position: [0, 0]}, B: {position: [6, 0]}, C: {position: [0, 5]}}";
const rangesOf = (tag) =>
  Array.from({ length: 30 }, (_, k) =>
    Object.entries({ A: 2.83, B: 4.47, C: 3.61 }).map(([b, d]) => ({ type: "range", t: k / 10, a: tag, b, d })),
  ).flat();

async function startDaemon(tag, flags, env) {
  const daemon = startUwbd(["run", "--port", "-", "--driver", "jsonl", ...flags], { env });
  daemon.child.stdin.write(jsonLines(rangesOf(tag)));
  await until(() => daemon.events().some(({ id }) => id === tag));
  return daemon;
}

test("status, watch and dashboard find the daemon unaided, and come back after it was killed", async () => {
  const env = { ...process.env, UWBD_SOCKET: join(scratch(), "sock") };
  const flags = ["--config", scratchFile("site.yaml", ANCHORS), "--socket"];
  const first = await startDaemon("one\x1b[2J", flags, env);
  const watch = startUwbd(["watch", "--emit", "node"], { env });
  const dashboard = startUwbd(["dashboard", "--listen", "127.0.0.1:0"], { env, stdio: ["ignore", "pipe", "pipe"] });
  const [url] = await until(() => /http:\S+/.exec(dashboard.stderr));
  const shown = async (id) =>
    [watch.events(), (await viewAt(url)).events].every((all) => all.some((event) => event.id === id));
  await until(() => shown("one\x1b[2J"));
  expect(new Set(watch.events().map(({ type }) => type))).toEqual(new Set(["node"]));
  const text = uwbd(["status", "--text"], { env });
  expect(text.stdout).toMatch(
    /^uwbd .* up for \d+ s, 2 clients\n.*one\\u001b\[2J +tag +2\.00 +2\.00.*clients can connect/s,
  );

  await first.stop("SIGKILL");
  expect(uwbd(["status"], { env })).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(/no daemon listens/),
  });
  await until(async () => (await viewAt(url)).status.outage?.includes("hung up"));
  await startDaemon("two", flags, env);
  await until(() => shown("two"));
  expect((await viewAt(url)).status.outage).toBeUndefined();
  expect(watch.stderr).toMatch(/hung up; trying again.*is back/s);
  expect(
    uwbd(["status"], { env })
      .events()
      .filter(({ role }) => role === "tag"),
  ).toMatchObject([{ id: "two" }]);
  expect([await watch.stop("SIGINT"), await dashboard.stop()]).toEqual([0, 0]);
});

test.skipIf(lacks("python3"))(
  "a site file gives a path and TCP with a token, and the manual's Python reads the path",
  async () => {
    const site = scratchFile(
      "site.yaml",
      `${ANCHORS}\nsocket: {listen: [sock, "tcp://127.0.0.1:0"], tokenFile: token}`,
    );
    const [path, token] = ["sock", "token"].map((name) => join(dirname(site), name));
    writeFileSync(token, "\ufeff0123456789abcdef\r\n", "utf16le");
    const daemon = await startDaemon("T1", ["--config", site], process.env);
    const [address] = await until(() => /tcp:\S+/.exec(daemon.stderr));
    expect(uwbd(["status", "--socket", address])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/its token/),
    });
    expect(uwbd(["status", "--socket", address, "--socket-token-file", token]).status).toBe(0);

    const [, program] = /```python\n(.*?)```/s.exec(readFileSync(join(ROOT, "docs/guide/clients.md"), "utf8"));
    const python = startProgram("python3", ["-u", "-c", program.replace("/run/uwbd/uwbd.sock", path)]);
    await until(() => /^T1 2\.0/m.test(python.stdout));
  },
);

test("the demo listens where it is told, and serves clients", async () => {
  const env = { ...process.env, XDG_RUNTIME_DIR: scratch(), UWBD_SOCKET: "" };
  const demo = startUwbd(["demo", "--listen", "127.0.0.1:0", "--socket"], { env });
  const [, port] = await until(() => /http:\/\/127\.0\.0\.1:(\d+)/.exec(demo.stderr));
  expect(Number(port)).not.toBe(8740);
  await until(() => demo.stdout.includes('"anchor"'));
  expect(uwbd(["status"], { env }).events()).toContainEqual(expect.objectContaining({ role: "anchor" }));
  expect(await demo.stop()).toBe(0);
});

test("a replay of 20 logs gives no warning from Node", () => {
  const logs = Array.from({ length: 20 }, (_, i) => scratchFile("log", jsonLines(rangesOf(`T${i}`)).repeat(20)));
  expect(uwbd(["replay", ...logs, "--driver", "jsonl", "--emit", "health"])).toMatchObject({
    status: 0,
    stderr: expect.not.stringMatching(/MaxListeners/),
  });
});
