import { readFileSync, statSync } from "node:fs";
import { parse } from "yaml";
import { Utf8Stream } from "../../../drivers/text/utf16.js";
import type { BoardKind } from "../../sim/board.js";
import { VENDOR_BOARDS } from "../../sim/boards/table.js";
import { type SceneOptions, sceneSchema } from "../../sim/options.js";
import { compactNativeBoard, jsonlBoard, nativeBoard } from "../../sim/own-boards.js";
import { messageOf, UsageError } from "../../types/errors.js";
import { LIMITS } from "../../types/limits.js";
import { nearest } from "../../types/text.js";

export interface SceneFlags {
  scene?: string;
  set?: string[];
  seed?: number;
}

export const BOARDS: readonly BoardKind[] = [jsonlBoard, nativeBoard, compactNativeBoard, ...VENDOR_BOARDS];

export function boardNamed(name: string): BoardKind {
  const kind = BOARDS.find((board) => board.name === name);
  if (kind) return kind;
  const names = BOARDS.map((board) => board.name);
  throw new UsageError(
    `there is no board "${name}"; the nearest is "${nearest(name, names)}". Boards: ${names.join(", ")}`,
  );
}

/** The scene file, then `--set`, then `--seed`. The scene checks the values. */
export function sceneOptionsFrom({ scene, set = [], seed }: SceneFlags): SceneOptions {
  const saved = scene === undefined ? {} : (parseYaml(readSceneText(scene), scene) ?? {});
  if (typeof saved !== "object" || Array.isArray(saved))
    throw new UsageError(`${scene}: give lines of "option: value"`);
  const entries = [...Object.entries(saved), ...set.map(parseSetting)];
  const keys = Object.keys(sceneSchema.shape);
  const unknown = entries.find(([key]) => !keys.includes(key))?.[0];
  if (unknown !== undefined) {
    throw new UsageError(`there is no scene option "${unknown}"; the nearest is "${nearest(unknown, keys)}"`);
  }
  return { ...Object.fromEntries(entries), ...(seed !== undefined && { seed }) };
}

function readSceneText(path: string): string {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found?.isFile()) throw new UsageError(`cannot read the scene file ${path}: there is no such file`);
  if (found.size > LIMITS.siteFileBytes) {
    throw new UsageError(`${path} is larger than the limit of ${LIMITS.siteFileBytes} bytes for a scene file`);
  }
  return new Utf8Stream().push(readFileSync(path), true).toString().replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ");
}

function parseSetting(text: string): [string, unknown] {
  const at = text.indexOf("=");
  if (at < 0) throw new UsageError(`--set ${text}: give option=value, such as people=2`);
  return [text.slice(0, at).trim(), parseYaml(text.slice(at + 1), `--set ${text}`)];
}

function parseYaml(text: string, origin: string): unknown {
  try {
    return parse(text, { logLevel: "error" });
  } catch (error) {
    throw new UsageError(`${origin}: ${messageOf(error).split(/:?\n/)[0]}`);
  }
}

/** The boards and the scene options, for `--help`. */
export function describeChoices(): string {
  const boards = BOARDS.map(({ name, title }) => `  ${name.padEnd(22)}${title}`);
  const defaults: Record<string, unknown> = sceneSchema.parse({});
  const options = Object.entries(sceneSchema.shape).map(([key, schema]) => {
    const inner = schema.unwrap();
    const choices = inner.def.type === "enum" ? ` (${Object.keys(inner.def.entries).join(", ")})` : "";
    const usual = JSON.stringify(defaults[key])?.replaceAll('"', "") ?? "...";
    return `  ${`${key}=${usual}`.padEnd(24)}${schema.description}${choices}`;
  });
  return [
    "",
    "Boards:",
    ...boards,
    "",
    "Scene options, with their defaults (a board may have its own):",
    ...options,
  ].join("\n");
}
