import { once } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import type { Command } from "commander";
import { describeLog, logToStderr } from "../../daemon/outputs/messages.js";
import { isObservation } from "../../daemon/replay/input.js";
import { openReplay } from "../../daemon/replay/open.js";
import { Smoother } from "../../smoother.js";
import { UwbdError } from "../../types/errors.js";
import type { UwbdEvent } from "../../types/events.js";
import { counted } from "../../types/text.js";
import { addExamples } from "../flags.js";
import { addInputFlags, type InputFlags, replayOptions } from "../inputs.js";
import { shareRead, showProgress } from "../progress.js";

export function define(command: Command): void {
  addInputFlags(command.description("the best path of each tag and body that the whole of a log allows")).action(
    smooth,
  );
  addExamples(command, [
    ["uwbd smooth flight.uwbrec > path.jsonl", "the events of a replay, each worked out from all of the log"],
    ["uwbd smooth putty.log -c site.yaml | uwbd export - --format csv", "the same as a table"],
  ]);
}

async function smooth(paths: string[], flags: InputFlags): Promise<void> {
  // By default the heap grows to four times what is in use before the finished windows are freed.
  setFlagsFromString("--heap-growing-percent=100");
  const { input, totalBytes } = await openReplay(paths, { ...replayOptions(flags), log: logToStderr });
  const tally = new Tally();
  const lines: string[] = [];
  const onEvent = (event: UwbdEvent): void => {
    tally.add(event);
    lines.push(`${JSON.stringify(event)}\n`);
  };
  const smoother = new Smoother(input.site, onEvent, input.saved);
  let progress = (): string => `reading: ${shareRead(input, totalBytes)}`;
  const endProgress = process.stderr.isTTY ? showProgress(() => progress()) : undefined;
  try {
    for await (const batch of input.batches()) {
      for (const step of batch) {
        if (isObservation(step)) smoother.push(step);
        else if (step.type === "reload") smoother.changeSite(step.site);
        else if (step.type === "restart") smoother.restart(step.site, step.saved);
      }
    }
    for (const share of smoother.finishInSteps()) {
      progress = () => `smoothing: ${Math.floor(100 * share)}%`;
      await print(lines);
    }
  } finally {
    endProgress?.();
  }
  await print(lines);
  tally.report();
}

/** Also lets timers and signals through. */
async function print(lines: string[]): Promise<void> {
  const isFull = lines.length > 0 && !process.stdout.write(lines.splice(0).join(""));
  await (isFull ? once(process.stdout, "drain") : nextTurn());
}

class Tally {
  private readonly ids = new Set<string>();
  private readonly messages: string[] = [];
  private readonly counts = { fixed: 0, smoothed: 0, ambiguous: 0, fromBoards: 0 };

  add(event: UwbdEvent): void {
    const { counts } = this;
    if (event.type === "log") this.messages.push(describeLog(event));
    if (event.type !== "node") return;
    if (event.role !== "tag") counts.fixed++;
    else if (event.vx === undefined) counts.fromBoards++;
    else {
      this.ids.add(event.id);
      counts.smoothed++;
      if (event.ambiguous) counts.ambiguous++;
    }
  }

  report(): void {
    const { fixed, smoothed, ambiguous, fromBoards } = this.counts;
    for (const message of this.messages) console.error(message);
    if (fromBoards > 0)
      console.error(
        `${counted(fromBoards, "position")} that boards worked out are as they came: smoothing takes ranges and anchors`,
      );
    if (smoothed > 0)
      console.error(
        `smoothed ${counted(smoothed, "position")} (${ambiguous} ambiguous) of ${counted(this.ids.size, "tag")}`,
      );
    if (smoothed + fromBoards > 0) return;
    throw new UwbdError(
      fixed < 3
        ? "no tag could be placed: give the positions of three anchors with --config, or find them with `uwbd survey --write`"
        : "no tag could be placed: that takes ranges from a node that moves to three of the anchors",
    );
  }
}
