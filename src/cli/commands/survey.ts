import { setFlagsFromString } from "node:v8";
import { type Command, Option } from "commander";
import { replaceFile } from "../../daemon/atomic-file.js";
import { round } from "../../math/statistics.js";
import { adviceOn } from "../../survey/advice.js";
import { nodeEvent, worstSigma } from "../../survey/live/node-event.js";
import { survey } from "../../survey/survey.js";
import type { Survey, SurveyedNode, SurveyInput, SurveyNote } from "../../survey/types.js";
import { surveyByWalking } from "../../survey/walk/survey.js";
import { UsageError, UwbdError } from "../../types/errors.js";
import { SURVEY_METHODS } from "../../types/site/nodes.js";
import { counted, listOf } from "../../types/text.js";
import { addExamples } from "../flags.js";
import { addInputFlags } from "../inputs.js";
import { type Gathered, gather } from "../survey/gather.js";
import { printReport } from "../survey/report.js";
import { positionChanges } from "../survey/save-positions.js";
import { siteToWrite, type WriteFlags, withSiteToRead } from "../survey/write.js";

/** Node 20 has no middle compiler, and spends half of a survey in the interpreter and on optimising too keenly. */
const SHORT_RUN_FLAGS =
  "--always-sparkplug --interrupt-budget=300000 --max-inlined-bytecode-size=60 --max-inlined-bytecode-size-cumulative=120 --no-turbo-loop-peeling";

interface Flags extends WriteFlags {
  method?: SurveyInput["method"];
  json?: boolean;
}

export function define(command: Command): void {
  addInputFlags(
    command.description("find where nodes stand from the ranges between them, or to a tag that is carried around"),
  )
    .option("--write <file>", "save the positions in this site file, which starts as a copy of --config if it is new")
    .addOption(new Option("--method <name>", "in place of the site's survey.method").choices(SURVEY_METHODS))
    .option("--json", "print JSON Lines in a terminal too")
    .action((paths: string[], flags: Flags) => run(paths, withSiteToRead(flags)));
  addExamples(command, [
    ["uwbd survey lab.uwb", "a map in a frame of its own, from a recording of boards at rest"],
    ["uwbd survey lab.uwb -c site.yaml --write site.yaml", "tied to the anchors of a site file, and saved there"],
    ["uwbd survey walk.uwbrec --write site.yaml", "from a tag that was carried around for two minutes"],
    ["uwbd survey lab.uwb --json | uwbd dashboard", "the map in a browser"],
  ]);
}

async function run(paths: string[], flags: Flags): Promise<void> {
  if (process.versions.v8.startsWith("11.3.")) setFlagsFromString(SHORT_RUN_FLAGS);
  const gathered = await gather(paths, flags);
  const { t, unsteady, walked } = gathered;
  const input = { ...gathered.input, method: flags.method ?? gathered.input.method };
  if (input.method === "two-step" && input.dimensions === 3)
    throw new UsageError("the two-step method is for 2-D only");
  const result = walked ? surveyByWalking({ ...walked, method: input.method }) : survey(input);
  for (const node of result.nodes) node.ambiguous ||= unsteady.has(node.id);
  const isWalked = result.notes.some(({ code }) => code === "walk-used");
  const advice = isWalked
    ? []
    : adviceOn({ ...result, nodes: result.nodes.filter(({ id }) => !unsteady.has(id)) }, input);
  const notes = [...result.notes, ...unsteadyNote([...unsteady]), ...carriedNote(gathered), ...advice];
  const isEmpty =
    result.nodes.length === 0 || (result.nodes.every(({ anchor }) => anchor) && result.sigma === undefined);
  // The file first: a reader of stdout that goes away ends the program.
  if (flags.write && !isEmpty) notes.push(await write(flags.write, flags, gathered, result));
  const events = result.nodes.map((node) => nodeEvent(t, node));
  const table = [["node", "x m", "y m", "z m", "sigma m", ""], ...result.nodes.map(rowOf)];
  printReport({ t, events, table, notes, summary: summaryOf(input, result, isWalked) }, flags.json);
  if (!isEmpty) return;
  throw new UwbdError(
    input.nodes?.length && input.nodes.every(({ position }) => position)
      ? "nothing to survey: every fixed node has a position already, and none ranges to another. To find them anew from a walk, give them `fixed: true` and no `position` in the site file"
      : "no node could be placed: a survey needs three nodes that all hear each other, or a tag that is carried around among three or more",
  );
}

function unsteadyNote(nodes: string[]): SurveyNote[] {
  const message = `${listOf(nodes)} seems to have moved during the recording: most ranges to it vary widely`;
  return nodes.length > 0 ? [{ level: "warning", code: "node-unsteady", message, nodes }] : [];
}

/** Names the tags that the site file does not know. */
function carriedNote({ site, walked }: Gathered): SurveyNote[] {
  const nodes = [...(walked?.tags ?? [])].filter((id) => !Object.hasOwn(site.nodes, id));
  const message = `${listOf(nodes)} seems to have moved during the recording, so it is taken for a tag and not placed`;
  return nodes.length > 0 ? [{ level: "info", code: "node-unsteady", message, nodes }] : [];
}

function rowOf(node: SurveyedNode): string[] {
  const remarks = [
    node.anchor && "anchor",
    node.frame === "relative" && (node.piece > 0 ? `piece ${node.piece}` : "relative"),
    (node.ambiguous || node.mirrorable) && "ambiguous",
  ];
  const numbers = [...node.position, worstSigma(node)].map((value) => round(value, 3).toFixed(3));
  return [node.id, ...numbers, remarks.filter(Boolean).join(", ")];
}

function summaryOf({ nodes = [], links }: SurveyInput, result: Survey, isWalked: boolean): string {
  const found = result.nodes.filter(({ anchor }) => !anchor);
  const doubtful = found.filter(({ ambiguous, mirrorable }) => ambiguous || mirrorable).length;
  const sought = nodes.filter(({ position }) => !position).length;
  const noise = result.sigma === undefined ? "" : `; a clear link errs by ${result.sigma.toFixed(3)} m`;
  return `placed ${found.length} of ${counted(sought, "node")} (${doubtful} ambiguous) from ${isWalked ? "the walk and " : ""}${counted(links.length, "link")} (${result.distrusted.length} distrusted)${noise}`;
}

async function write(target: string, flags: Flags, gathered: Gathered, result: Survey): Promise<SurveyNote> {
  const { changes, saved, unsure } = positionChanges(gathered, result);
  await replaceFile(target, siteToWrite(target, flags, gathered.site, changes));
  const rest = unsure.length > 0 ? `, and ${listOf(unsure)} as fixed with no position` : "";
  const message = `wrote ${counted(saved.length, "position")} to ${target}${rest}`;
  return { level: "info", code: "site-written", message, nodes: saved };
}
