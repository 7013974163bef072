import { type ClientOptions, type DaemonInfo, watchDaemon } from "../client/client.js";
import { lineOf } from "../client/protocol.js";
import { logToStderr } from "../daemon/outputs/messages.js";
import { StreamLog } from "../dashboard/log/event-log.js";
import { messageOf } from "../types/errors.js";
import type { Log } from "../types/events.js";
import type { EventInput } from "./event-input.js";

/** A running daemon as the dashboard's input, through its restarts. `wait` is in s; without a daemon by then, it fails. */
export async function openDaemonInput(client: ClientOptions, wait: number): Promise<EventInput> {
  const socket = wait === Infinity ? client.socket : await findDaemon(client, wait);
  const log = new StreamLog("live");
  const tell: Log = (level, code, message) => {
    if (code === "daemon-lost" || code === "daemon-waiting") log.outage = message;
    logToStderr(level, code, message);
  };
  const onConnect = (): void => {
    log.outage = undefined;
  };
  const options = { ...client, socket, messages: true, wait: Infinity, log: tell, onConnect };
  async function read(signal: AbortSignal): Promise<void> {
    try {
      for await (const event of watchDaemon({ ...options, signal })) {
        log.append(Buffer.from(lineOf(event)));
      }
    } catch (error) {
      log.problem = `${messageOf(error)}.`;
    }
    log.end();
  }
  return { log, read };
}

async function findDaemon(client: ClientOptions, wait: number): Promise<string | undefined> {
  const found = new AbortController();
  let socket: string | undefined;
  const onConnect = (daemon: DaemonInfo): void => {
    socket = daemon.socket;
    found.abort();
  };
  await watchDaemon({ ...client, emit: [], wait, onConnect, signal: found.signal }).next();
  return socket;
}
