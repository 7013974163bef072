import { spawn, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
export const UWBD = join(ROOT, "dist/bin/uwbd.cjs");

/** A folder that is removed when the test ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "uwbd-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(name, content) {
  const path = join(scratch(), name);
  writeFileSync(path, content);
  return path;
}

export const jsonLines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join("");

/** The whole lines of a JSON Lines text. */
export const parseEvents = (text) =>
  text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));

/** Runs the built program to its end. */
export function uwbd(args, options = {}) {
  const done = spawnSync(process.execPath, [UWBD, ...args], { encoding: "utf8", maxBuffer: 2 ** 28, ...options });
  return { status: done.status, stdout: done.stdout, stderr: done.stderr, events: () => parseEvents(done.stdout) };
}

/** Starts a program that is killed when the test ends. */
export function startProgram(program, args, options = {}) {
  const child = spawn(program, args, options);
  const exited = new Promise((resolve) => child.on("close", (status, signal) => resolve(status ?? signal)));
  let ended = false;
  child.on("close", () => {
    ended = true;
  });
  const running = {
    child,
    exited,
    stdout: "",
    stderr: "",
    events: () => parseEvents(running.stdout),
    /** As `until`, but fails at once, with the program's last words, if it ends first. */
    until: (condition, what = String(condition)) =>
      until(async () => {
        const value = await condition();
        if (value || !ended) return value;
        throw new Error(`the program ended before ${what}: ${running.stderr.slice(-1000)}`);
      }, what),
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return exited;
    },
  };
  for (const stream of ["stdout", "stderr"]) {
    child[stream]?.setEncoding("utf8").on("data", (text) => {
      running[stream] += text;
    });
  }
  onTestFinished(() => void child.kill("SIGKILL"));
  return running;
}

export const startUwbd = (args, options = {}) => startProgram(process.execPath, [UWBD, ...args], options);

/** Waits for a condition. The deadline only keeps a failure from hanging. */
export async function until(condition, what = String(condition)) {
  const deadline = Date.now() + 60_000;
  for (;;) {
    const value = await condition();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
}

/** For `describe.skipIf(lacks("socat"))`. In CI a missing program is a failure. */
export function lacks(program) {
  if (spawnSync("sh", ["-c", 'PATH="$PATH:/usr/sbin" command -v "$0"', program]).status === 0) return false;
  if (process.env.CI) throw new Error(`${program} is not installed`);
  console.warn(`skipped: these tests need ${program}, which is not installed`);
  return true;
}
