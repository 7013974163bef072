import { describeLog } from "../../daemon/outputs/messages.js";
import { MAX_MESSAGES } from "../../survey/parameters.js";
import type { SurveyNote } from "../../survey/types.js";
import type { UwbdEvent } from "../../types/events.js";
import { printable } from "../../types/text.js";

export interface Report {
  t: number;
  events: readonly UwbdEvent[];
  /** The same for people: a heading and rows. The first and the last column are text, the others numbers. */
  table: readonly (readonly string[])[];
  notes: readonly Omit<SurveyNote, "nodes">[];
  summary: string;
}

/** A table in a terminal and JSON Lines anywhere else, with the notes on stderr too. */
export function printReport({ t, events, table, notes, summary }: Report, json = false): void {
  const logs = notes.map(({ level, code, message }): UwbdEvent => ({ type: "log", t, level, code, message }));
  const lines =
    process.stdout.isTTY && !json ? aligned(table) : [...events, ...logs].map((event) => JSON.stringify(event));
  process.stdout.write(lines.map((line) => `${line}\n`).join(""));
  for (const code of new Set(notes.map((note) => note.code))) {
    const alike = notes.filter((note) => note.code === code);
    for (const note of alike.slice(0, MAX_MESSAGES)) console.error(describeLog(note));
    if (alike.length > MAX_MESSAGES)
      console.error(`and ${alike.length - MAX_MESSAGES} more like that (--json lists all)`);
  }
  console.error(printable(summary));
}

function aligned(table: Report["table"]): string[] {
  if (table.length === 1) return [];
  const rows = table.map((row) => row.map(printable));
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const isText = (column: number): boolean => column === 0 || column === widths.length - 1;
  return rows.map((row) =>
    row
      .map((cell, column) => (isText(column) ? cell.padEnd(widths[column]) : cell.padStart(widths[column])))
      .join("  ")
      .trimEnd(),
  );
}
