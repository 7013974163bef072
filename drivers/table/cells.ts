import Papa from "papaparse";
import { isDate } from "./clock-text.js";
import { unitNamed } from "./units.js";

/** In the order in which they win a tie. `none` is a table of one column. */
export const SEPARATORS = { tab: "\t", semicolon: ";", bar: "|", comma: ",", space: " ", none: "\x1f" } as const;
export type Separator = keyof typeof SEPARATORS;

/** Splits one row into its cells, unquoted and trimmed. */
export function cellSplitter(separator: Separator): (row: string) => string[] {
  const delimiter = SEPARATORS[separator];
  const parser = new Papa.Parser({ delimiter, newline: "\n" });
  const paddedQuote = new RegExp(`(^|[${delimiter}]) {1,64}"`, "g");
  return (row) => {
    const spaced = separator === "space" ? row.trim().replace(/\s+/g, " ") : row;
    const text = spaced.includes(' "') ? spaced.replace(paddedQuote, '$1"') : spaced;
    const cells: string[] = plainCells(text, delimiter) ?? parser.parse(text, 0, false).data[0];
    for (let i = 0; i < cells.length; i++) cells[i] = cells[i].trim();
    return separator === "space" ? rejoined(cells) : cells;
  };
}

/** Undefined if a quote does more than enclose a cell. The parser takes as long to set up as a short row takes to read. */
function plainCells(text: string, delimiter: string): string[] | undefined {
  const cells = text.split(delimiter);
  if (!text.includes('"')) return cells;
  for (let i = 0; i < cells.length; i++) {
    const cell = cells[i];
    if (!cell.includes('"')) continue;
    if (cell[0] !== '"' || cell.indexOf('"', 1) !== cell.length - 1) return undefined;
    cells[i] = cell.slice(1, -1);
  }
  return cells;
}

/** Spaces also stand between a date and its time, and before a unit. */
function rejoined(words: readonly string[]): string[] {
  const cells: string[] = [];
  for (const word of words) {
    const last = cells.at(-1);
    const isUnit =
      /^(?:\[|\((?![\d.,]+\)$)).*[\])]$/.test(word) || (/\d$/.test(last ?? "") && /^\D/.test(word) && unitNamed(word));
    if (last && (isUnit || /^[AP]M$/.test(word) || (word.includes(":") && isDate(last))))
      cells[cells.length - 1] += ` ${word}`;
    else cells.push(word);
  }
  return cells;
}
