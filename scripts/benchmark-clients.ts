// What clients of the socket cost a daemon at the full load, on simulated input. Linux only.
// Give the parts to run: crowd, stalled. The default is both. The exit status is 1 if a limit is passed.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { queryDaemon } from "../src/client/client.js";
import { lineOf, type Request } from "../src/client/protocol.js";
import { quantile } from "../src/math/statistics.js";
import { Scene } from "../src/sim/scene.js";
import { describeLatencies, FULL_LOAD, latencyMs, SERVICE_FLAGS, serveScene } from "./lib/live-load.js";
import { startMeasured } from "./lib/measure-process.js";
import { UWBD } from "./lib/program-path.js";

const CROWD = 50;
/** What the crowd may add at the 99th percentile, and a stalled client to the memory. */
const MAX_ADDED_MS = 10;
const MAX_ADDED_MEGABYTES = 4;
/** If the daemon waits for its core for more than this share of the time, latencies measure the machine. */
const MAX_QUIET_WAIT = 0.03;
const SCANS_PER_SECOND = 10;
/** s for the compiler and the heap to settle. */
const WARM_UP = 20;
/** s. One client and the crowd take turns, so that both meet the same disturbances. */
const TURN = 5;
const TURNS = 8;
/** s before each turn, in which its clients join and get the present state. That is measured apart. */
const JOINING = 0.5;
/** s. Long past the point at which a stalled client misses events, and short of that at which it is cut off. */
const STALL = 40;

const folder = mkdtempSync(join(tmpdir(), "uwbd-benchmark-"));
const path = join(folder, "sock");
const weight = join(folder, "weight");

/** Makes the daemon weigh its heap and buffers on SIGUSR2. Resident memory swings by far more between collections. */
const SCALES = `data:text/javascript,${encodeURIComponent(`
  import { writeFileSync } from "node:fs";
  process.on("SIGUSR2", () => {
    gc();
    gc();
    const { heapUsed, external } = process.memoryUsage();
    writeFileSync(${JSON.stringify(weight)}, String(heapUsed + external));
  });`)}`;

/** Measures a warm daemon, for which the scene goes on for some seconds. */
async function withDaemon(seconds: number, measure: (pid: number) => Promise<void>): Promise<void> {
  const scene = new Scene(FULL_LOAD);
  const { port, play } = await serveScene(scene, WARM_UP + seconds + 2);
  const site = join(folder, "site.yaml");
  writeFileSync(site, JSON.stringify(scene.site));
  const run = ["run", "--port", port, "--config", site, "--socket", path, "--emit", "log"];
  const { child, usage } = startMeasured([...SERVICE_FLAGS, "--expose-gc", "--import", SCALES, UWBD, ...run], "ignore");
  const playing = play();
  try {
    while (!existsSync(path) && child.exitCode === null) await sleep(50);
    const warming = startClient({ emit: "all" });
    await sleep(1000 * WARM_UP);
    warming.destroy();
    await measure(child.pid as number);
    const [{ sources, outputs }] = (await queryDaemon({ socket: path, emit: ["health"] })).events;
    console.log(`  ${sources[0].shed} records shed; clients missed ${outputs[1].dropped} events`);
    await playing;
  } finally {
    child.kill();
    await usage;
  }
}

const OBJECTS = '"objects","t":';
const inbox = Buffer.alloc(65_536);

/** It only searches its input, so that the wait for fifty of them in this one process is not put down to the daemon. */
function startClient(request: Request, latenciesMs: number[] = []): Socket {
  let ready = false;
  function callback(length: number): boolean {
    const bytes = inbox.subarray(0, length);
    for (let at = bytes.indexOf(OBJECTS); ready && at >= 0; at = bytes.indexOf(OBJECTS, at + 1)) {
      const end = bytes.indexOf(",", at + OBJECTS.length);
      if (end > 0) latenciesMs.push(latencyMs(Number(bytes.toString("latin1", at + OBJECTS.length, end))));
    }
    ready ||= bytes.includes('"ready"');
    return true;
  }
  const socket = connect({ path, onread: { buffer: inbox, callback } });
  socket.write(lineOf(request));
  return socket;
}

/** s that the main thread has run, and has waited for a core. */
function scheduling(pid: number): { cpu: number; wait: number } {
  const [cpu, wait] = readFileSync(`/proc/${pid}/schedstat`, "utf8").split(" ").map(Number);
  return { cpu: cpu / 1e9, wait: wait / 1e9 };
}

function judge(value: number, limit: number): string {
  if (!(value <= limit)) process.exitCode = 1;
  return `${value <= limit ? "within" : "OVER"} the limit of ${limit}`;
}

async function crowd(): Promise<void> {
  const seconds = TURNS * TURN;
  const percent = (time: number): string => `${((100 * time) / seconds).toFixed(1)}%`;
  for (const emit of [undefined, "all"] as const) {
    console.log(`Clients that take ${emit ? "every event" : "the default events"}:`);
    await withDaemon(2 * TURNS * (TURN + JOINING), async (pid) => {
      const sides = [1, CROWD].map((clients) => ({ clients, latenciesMs: [] as number[], cpu: 0, wait: 0 }));
      let joiningCpu = 0;
      for (let turn = 0; turn < 2 * TURNS; turn++) {
        const side = sides[turn % 2];
        const latenciesMs: number[] = [];
        const start = scheduling(pid);
        const sockets = Array.from({ length: side.clients }, () => startClient({ emit }, latenciesMs));
        await sleep(1000 * JOINING);
        latenciesMs.length = 0;
        const before = scheduling(pid);
        await sleep(1000 * TURN);
        const after = scheduling(pid);
        side.latenciesMs.push(...latenciesMs);
        if (side.clients === CROWD) joiningCpu += before.cpu - start.cpu - ((after.cpu - before.cpu) * JOINING) / TURN;
        side.cpu += after.cpu - before.cpu;
        side.wait += after.wait - before.wait;
        for (const socket of sockets) socket.destroy();
      }
      for (const { clients, latenciesMs, cpu, wait } of sides) {
        const load = `the daemon runs ${percent(cpu)} of the time, and waits for its core ${percent(wait)}`;
        console.log(`  ${clients}: ${describeLatencies(latenciesMs)}; ${load}`);
      }
      const [alone, crowded] = sides;
      const addedMs = quantile(crowded.latenciesMs, 0.99) - quantile(alone.latenciesMs, 0.99);
      const cpuMs = (1000 * (crowded.cpu - alone.cpu)) / (seconds * SCANS_PER_SECOND);
      console.log(`  the crowd adds ${cpuMs.toFixed(2)} ms of CPU time to each scan`);
      console.log(`  and ${addedMs.toFixed(1)} ms at the 99th percentile, ${judge(addedMs, MAX_ADDED_MS)}`);
      console.log(`  a client takes ${((1000 * joiningCpu) / (TURNS * CROWD)).toFixed(2)} ms of CPU time to join`);
      if (alone.wait > MAX_QUIET_WAIT * seconds) console.log("  the machine is busy: only the CPU time means much");
    });
  }
}

async function stalled(): Promise<void> {
  console.log("A client that asks for every event and reads none, beside one that reads them:");
  await withDaemon(STALL + 4, async (pid) => {
    async function heldMegabytes(): Promise<number> {
      rmSync(weight, { force: true });
      process.kill(pid, "SIGUSR2");
      do await sleep(200);
      while (!existsSync(weight));
      return Number(readFileSync(weight, "utf8")) / 1e6;
    }
    const reader = startClient({ emit: "all" });
    const before = await heldMegabytes();
    const sleeper = startClient({ emit: "all" }).pause();
    await sleep(1000 * STALL);
    const added = (await heldMegabytes()) - before;
    console.log(
      `  ${before.toFixed(1)} MB held without it; it adds ${added.toFixed(1)}, ${judge(added, MAX_ADDED_MEGABYTES)}`,
    );
    for (const socket of [reader, sleeper]) socket.destroy();
  });
}

const asked = process.argv.slice(2);
try {
  for (const part of [crowd, stalled]) if (asked.length === 0 || asked.includes(part.name)) await part();
} finally {
  rmSync(folder, { recursive: true, force: true });
}
