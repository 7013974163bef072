import { readClock } from "./clock-text.js";
import { type Unit, unitNamed } from "./units.js";

export type DecimalMark = "." | ",";

/** What programs and people write where nothing was measured. */
const NO_VALUE =
  /^(?:[-–—?*x.]*|[-+]?(?:nan|inf|infinity|ovf)|n[/.]?a\.?|#.*|<na>|nat|null|nil|none|err(?:or)?|fail(?:ed)?|(?:rx[_ ])?time ?out|invalid|missing|lost|no data)$/i;
const QUANTITY = /^([-+−]?)([\d.,][\d.,'’ \u00a0\u202f]{0,40}?)(?<!,)(e[-+]?\d{1,3})? ?([a-zµμ°]{1,12})?$/i;
const GROUPED = {
  ".": /^[1-9]\d{0,2}(?:[,'’ \u00a0\u202f]\d{3})+(?:\.\d*)?$/,
  ",": /^[1-9]\d{0,2}(?:[.'’ \u00a0\u202f]\d{3})+(?:,\d*)?$/,
};
/** `1,234` and `1.234` are a thousand in one country and one in the next. */
const EITHER_WAY = /^[1-9]\d{0,2}[.,]\d{3}$/;
/** A negative number as accounts print it: `(1.2)` or `1.2-`. */
const BOOKKEEPING = /^(?:\(([\d.,][^()]*)\)|([\d.,].*)[-−])$/;
const FULL_WIDTH = /[０-９]/;
const NINE = 0x39;

export function isNoValue(cell: string): boolean {
  return NO_VALUE.test(cell);
}

function matchQuantity(cell: string): RegExpExecArray | null {
  const match = QUANTITY.exec(cell);
  if (match) return match;
  if (FULL_WIDTH.test(cell)) return QUANTITY.exec(cell.normalize("NFKC"));
  const [, bracketed, trailed] = BOOKKEEPING.exec(cell) ?? [];
  return (bracketed ?? trailed) === undefined ? null : QUANTITY.exec(`-${bracketed ?? trailed}`);
}

/** A number, with the unit that follows it in the cell. */
export function readQuantity(cell: string, decimal: DecimalMark): { value: number; unit?: Unit } | undefined {
  const [, sign, digits, exponent = "", word] = matchQuantity(cell) ?? [];
  if (digits === undefined) return undefined;
  const bare = GROUPED[decimal].test(digits) ? digits.replace(decimal === "." ? /[^\d.]/g : /[^\d,]/g, "") : digits;
  const value = Number(`${sign === "−" ? "-" : sign}${bare.replace(",", ".")}${exponent}`);
  const unit = word === undefined ? undefined : unitNamed(word);
  return Number.isFinite(value) && (word === undefined || unit) ? { value, unit } : undefined;
}

/** Reads the cells of one column, in the base unit if `scales` are given. NaN for what is not a number. */
export function numberReader(
  decimal: DecimalMark,
  unit?: Unit,
  scales: Partial<Record<Unit, number>> = {},
): (cell: string | undefined) => number {
  const scale = (unit && scales[unit]) ?? 1;
  return (cell) => {
    if (!cell) return Number.NaN;
    const pointed = decimal === "." ? cell : cell.includes(".") ? "?" : cell.replace(",", ".");
    // `Number` would also read 0x10 and 0b11.
    const plain = cell.charCodeAt(1) > NINE ? Number.NaN : Number(pointed);
    if (Number.isFinite(plain)) return scaled(plain, scale);
    const quantity = readQuantity(cell, decimal);
    return quantity ? scaled(quantity.value, (quantity.unit && scales[quantity.unit]) ?? scale) : Number.NaN;
  };
}

/** Shifts the decimal point where it can, so that 37.3 ms is the very double that 0.0373 s is. */
function scaled(value: number, scale: number): number {
  const divisor = Math.round(1 / scale);
  if (scale === 1 || 1 / divisor !== scale) return value * scale;
  const shifted = Number.isInteger(value) ? Number.NaN : Number(`${value}e-${Math.round(Math.log10(divisor))}`);
  return Number.isNaN(shifted) ? value / divisor : shifted;
}

export function isNumber(cell: string): boolean {
  return readQuantity(cell, ".") !== undefined || readQuantity(cell, ",") !== undefined;
}

/** Whether a cell holds a number or a time, as no column's name does. */
export function isValue(cell: string): boolean {
  return isNumber(cell) || readClock(cell) !== undefined;
}

/** The decimal mark that some of the cells prove; "either" if they have marks but prove none. */
export function decimalMarkOf(cells: readonly string[]): DecimalMark | "either" | undefined {
  let either = false;
  const votes = { ".": 0, ",": 0 };
  for (const cell of cells) {
    const digits = isNumber(cell) && !isList(cell) ? (matchQuantity(cell)?.[2] ?? "") : "";
    const marks = digits.replace(/[^.,]/g, "");
    const last = marks.at(-1) as DecimalMark | undefined;
    if (EITHER_WAY.test(digits)) either = true;
    else if (last) votes[marks.at(-2) !== last ? last : last === "." ? "," : "."]++;
  }
  if (votes["."] + votes[","] > 0) return votes[","] > votes["."] ? "," : ".";
  return either ? "either" : undefined;
}

/** An id, less what keeps it text in a spreadsheet, and less the `.0` that a column with gaps gets in pandas. */
export function readId(cell: string | undefined): string | undefined {
  if (!cell || /^(?:nan|null|none|n\/a|-)$/i.test(cell)) return undefined;
  const [, formula, marked, whole] =
    /^(?:="(.+)"|(?:'|(?:node|tag|anchor|surveyed|body):)(.+)|(\d+)[.,]0+)$/.exec(cell) ?? [];
  return formula ?? marked ?? whole ?? cell;
}

/** The numbers of a list in one cell, such as `[1, -2]` or `1 -2`. */
export function readList(cell: string): number[] {
  return itemsOf(cell).map(Number);
}

const REAL = String.raw`(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?`;
const COMPLEX = new RegExp(`^(?:([-+]?${REAL})(?=[-+]|$))?(?:([-+]?${REAL})[ij])?$`, "i");

/** The parts of a list of complex numbers as Python and MATLAB print it: `[(1+2j), -3j]`. */
export function readComplexList(cell: string): { re: number[]; im: number[] } {
  const parts = itemsOf(cell.replace(/ ([-+]) /g, "$1")).map((item) => COMPLEX.exec(item.slice(0, 64)));
  const part = (k: number): number[] => parts.map((match) => (match ? Number(match[k] ?? 0) : Number.NaN));
  return { re: part(1), im: part(2) };
}

export function isList(cell: string): boolean {
  return (cell[0] === "[" && cell.endsWith("]")) || (cell[0] === "(" && cell.includes(",") && cell.endsWith(")"));
}

export function itemsOf(cell: string): string[] {
  return cell.split(/[\s,;|[\]()']+/).filter(Boolean);
}
