import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decode, lines, listen, rangesOf } from "../../support/drivers.js";
import { proposed, readLog } from "../../support/tables.js";

const HEADER = "time_s,tag,anchor,range_m";
const ROWS = ["0.5,T,A,3.412", "0.5,T,B,5.25", "0.6,T,A,3.437", "0.6,T,B,5.251"];
const PLAIN = lines(HEADER, ...ROWS);
const RANGES = ["T A 3.412", "T B 5.25", "T A 3.437", "T B 5.251"];

test.each(
  Object.entries({
    "semicolons and decimal commas": PLAIN.replaceAll(",", ";").replaceAll(".", ","),
    "quoted decimal commas": PLAIN.replace(/(\d)\.(\d+)/g, '"$1,$2"'),
    "spaces and decimal commas": PLAIN.replaceAll(",", "   ").replaceAll(".", ","),
    "tabs in UTF-16": Buffer.from(`\ufeff${PLAIN.replaceAll(",", "\t")}`, "utf16le"),
    "tabs, and names with spaces": lines("Time (s),Tag ID,Anchor ID,Range (m)", ...ROWS).replaceAll(",", "\t"),
    "a comma and a tab": PLAIN.replaceAll(",", ",\t"),
    "all quoted, and padded": PLAIN.replace(/[^,\r\n]+/g, ' "$&"'),
    "each row in one cell": PLAIN.replace(/[^\r\n]+/g, '"$&"'),
    "printed lists": lines(HEADER, ...ROWS.map((row) => `[${row}]`)),
    Markdown: lines(...[HEADER, "---,---,---,---", ...ROWS].map((row) => `| ${row.replaceAll(",", " | ")} |`)),
    titles: `sep=,\nRange test 3,,,\nDate,2026-03-02,,\nDistance,5,,\n,,,\n${PLAIN}`,
    "a row of units": lines("time,tag,anchor,range", "[s],,,[m]", ...ROWS),
    "units twice": lines(HEADER, "s,-,-,m", ...ROWS),
    comments: lines("# made by logger 1.2", `# ${HEADER}`, ...ROWS.slice(0, 2), "# moved, 1, 2", ...ROWS.slice(2)),
    "a header that comes again": lines(HEADER, ...ROWS.slice(0, 2), `\ufeff${HEADER}`, ...ROWS.slice(2)),
    "notes over two lines": lines(`${HEADER},note`, `${ROWS[0]},"door\nopen, 2"`, ...ROWS.slice(1)),
    "a stray quote": lines(`${HEADER},note`, `${ROWS[0]},"door`, ...ROWS.slice(1)),
    "a terminal's stamps": PLAIN.replace(/[^\r\n]+/g, "12:00:01.250 -> $&"),
    "no last line end": PLAIN.trim(),
  }),
)("%s", (_, content) => {
  expect(readLog(content)).toMatchObject({ ranges: RANGES, times: [0.5, 0.5, 0.6, 0.6], damaged: {} });
});

test.each([
  [",", "(1.2)", "(0.5)"],
  [",", "1.2-", "0.5-"],
  [" ", "(1.2)", "(0.5)"],
  [";", "(1,2)", "0,5-"],
])("negatives as accounts print them, with %j: %s", (separator, x, y) => {
  const rows = [
    ["time_s", "tag", "x_m", "y_m"],
    ...[1, 2, 3].map((t) => [t, "T", x, t === 3 ? y.replace(/[()-]/g, "") : y]),
  ];
  const log = readLog(lines(...rows.map((row) => row.join(separator))));
  expect(log.of("position").map(({ x, y }) => `${x} ${y}`)).toEqual(["-1.2 -0.5", "-1.2 -0.5", "-1.2 0.5"]);
});

test("one column, with decimal commas", () => {
  expect(readLog(lines("Abstand (m)", "2,14", "2,2")).ranges).toEqual(["tag peer 2.14", "tag peer 2.2"]);
});

test("a second table with other columns is judged afresh", () => {
  const log = readLog(PLAIN + lines("range_mm,anchor,tag,time_s", "3500,A,T,0.7"));
  expect(log).toMatchObject({ ranges: [...RANGES, "T A 3.5"], damaged: {} });
});

test("marks of thousands are read where the table proves them, and else refused", () => {
  expect(readLog(lines("time_s;range_mm", "0,5;3.412", "0,6;987")).ranges).toEqual([
    "tag peer 3.412",
    "tag peer 0.987",
  ]);
  expect(readLog(lines("time_s;range_mm", "0.5;3.412", "0.6;5.250")).refusal).toContain("--option decimal=comma");
  const unproven = lines("anchor;range_mm", "A;3,412", "B;5,250");
  expect(readLog(unproven, proposed(readLog(unproven).refusal)).ranges).toEqual(["tag A 3.412", "tag B 5.25"]);
  expect(readLog(lines("time_s,range_m", "0,5,3,41", "0,6,3,42")).refusal).toContain("decimal commas");
});

test("a mark is a gap, and anything else is damage", () => {
  const rows = ["1,ERR,2", "2,,NaN", "3,0,-1", "4,1.2.3,3", "5,1,2,3", "soon,1,2", "7,4"];
  const log = readLog(lines("t,d1_m,d2_m", "0,1,1", ...rows, "8,1,1", "9,1,1"));
  expect(log.ranges.slice(2, -4)).toEqual(["tag 2 2", "tag 2 3", "tag 1 4"]);
  expect(log.damaged).toEqual({ "not a number": 1, "too many cells": 1, "not a time": 1 });
  expect(log.said("table-gaps")).toContain("4 measurements");
  expect(readLog(lines("range_m,status", "1,Ok", "2,RX_TIMEOUT")).ranges).toEqual(["tag peer 1"]);
});

test("a table with nothing in it says so", () => {
  expect(readLog(lines(HEADER)).refusal).toContain("no rows");
  expect(readLog(lines(HEADER, "0.5,T,A,", "0.6,T,A,ERR")).refusal).toContain("empty or marked as failed");
});

test("a last row that was cut gives no range", () => {
  expect(readLog(`${PLAIN}${lines(ROWS[3])}0.7,T,A,3`)).toMatchObject({
    times: { length: 5 },
    damaged: { "row cut short": 1 },
  });
});

describe("times", () => {
  const UNIX = Date.UTC(2026, 2, 14, 16, 20, 1) / 1000;
  const timesOf = (cells, header = "time") =>
    readLog(lines(`${header};range_m`, ...cells.map((cell) => `${cell};2`))).times;

  test.each([
    "2026-03-14T16:20:01.250Z",
    "2026-03-14 17:20:01,25+01:00",
    "2026-03-14 16:20:01.250 UTC",
    "2026/03/14/16:20:01.250",
    "14.03.2026 16:20:01,250",
    "3/14/26 4:20:01.25 PM",
    "14-Mar-2026 16:20:01.250",
    "March 14, 2026 4:20:01.250 pm",
    "20260314_162001.250",
    `${UNIX}.25`,
    `${UNIX}250`,
    `${UNIX}250000000`,
  ])("%s", (cell) => expect(timesOf([cell])).toEqual([expect.closeTo(UNIX + 0.25, 5)]));

  test("to the minute", () => expect(timesOf(["14-Mar-2026 4:20 PM"])).toEqual([UNIX - 1]));

  test("in two columns", () => {
    expect(timesOf(["14.03.2026;16:20:01.25"], "Date;Time")).toEqual([UNIX + 0.25]);
    expect(timesOf([`${UNIX};250000000`], "header.stamp.sec;header.stamp.nanosec")).toEqual([UNIX + 0.25]);
    expect(readLog(lines("time range (m)", "2026-03-14 16:20:01.25 2")).times).toEqual([UNIX + 0.25]);
  });

  test("as a spreadsheet's days or minutes", () => {
    expect(timesOf(["46095.68056713", "46095.680570023"])).toEqual([UNIX, UNIX + 0.25]);
    expect(timesOf(["59:59.5", "00:00.0"])).toEqual([3599.5, 3600]);
  });

  test("of day carry on over midnight, also where the date is in doubt", () => {
    expect(timesOf(["23:59:59.5", "00:00:00.5"])).toEqual([86399.5, 86400.5]);
    expect(timesOf(["01/02/2026 23:59:59.5", "02/02/2026 00:00:00.5"])).toEqual([86399.5, 86400.5]);
  });

  test("of whole seconds spread their rounds", () => {
    expect(timesOf(["0:00:01", "0:00:01", "0:00:02", "0:00:02"])).toEqual([1, 1.5, 2, 2.5]);
  });

  test.each([
    [[0, 100, 200], "ms"],
    [[1.7e9, 1.8e9, 1.9e9], "ns"],
  ])("with no unit are refused: %j", (times, timeUnit) => {
    expect(proposed(readLog(lines("time,range_m", ...times.map((t) => `${t},2`))).refusal)).toEqual({ timeUnit });
  });

  test("out of order are named", () => {
    expect(readLog(lines("t,range_m", "4,2", "3,2", "2,2", "1,2")).refusal).toContain("backwards");
    const byAnchor = ["A", "B"].flatMap((b) => [0, 1, 2, 3].map((t) => `${t},${b},2`));
    expect(readLog(lines("t,anchor,range_m", ...byAnchor)).said("table-unsorted")).toContain("sort it by time");
  });
});

test("past a limit, a table is refused at its start", () => {
  const row = (cell, count = 10_001) => Array(count).fill(cell).join();
  expect(readLog(lines(row("range_m", 257), row("1", 257))).refusal).toContain("the limit is 256");
  expect(readLog(lines(row("range_m"), row("1"))).refusal).toContain("the limit is 10000");
  expect(readLog("1,".repeat(200_000), {}, { driver: "table" }).refusal).toContain("limit of 256 KiB");
});

test("a live table starts after a few rows", () => {
  const { heard, decoder } = listen("table");
  for (const [i, row] of ["anchor,range_m", "A,1.5", "B,2.5", "A,1.6"].entries())
    decoder.push(Buffer.from(`${row}\n`), 100 + i);
  expect(heard.observations.filter(({ type }) => type === "range").map(({ t }) => t)).toEqual([101, 102, 103]);
});

test("any split into chunks gives the same ranges, and random damage no crash", () => {
  const bytes = Buffer.from(PLAIN);
  const offset = fc.nat(bytes.length);
  const split = (at) =>
    void expect(rangesOf(decode("table", [bytes.subarray(0, at), bytes.subarray(at)]))).toEqual(RANGES);
  fc.assert(fc.property(offset, split), { numRuns: 20 });
  const text = fc.string({ unit: fc.constantFrom(...',;\t "\n:.-[]#1e0x'), maxLength: 8 });
  const survives = (edits) => {
    const damaged = edits.reduce((all, [at, lost, added]) => all.slice(0, at) + added + all.slice(at + lost), PLAIN);
    expect(() => decode("table", damaged)).not.toThrow();
  };
  fc.assert(fc.property(fc.array(fc.tuple(offset, fc.nat(30), text), { maxLength: 5 }), survives), { numRuns: 400 });
});

describe("JSON Lines", () => {
  const ranges = (step) =>
    lines(
      ...Array.from({ length: 20 }, (_, k) => JSON.stringify({ type: "range", t: k * step, a: "T", b: "A", d: 2 })),
    );

  test("with times in milliseconds are named, and read with timeUnit", () => {
    expect(readLog(ranges(100)).said("time-unit")).toContain("--option timeUnit=ms");
    expect(readLog(ranges(1)).said("time-unit")).toBeUndefined();
    expect(readLog(ranges(100), { timeUnit: "ms" }).times.slice(0, 2)).toEqual([0, 0.1]);
  });

  test("give back typed taps that went through JSON.stringify", () => {
    const frame = { type: "cir", t: 1, tx: "A", rx: "B", fp: 1, re: Float32Array.of(1, 2.5), im: Int16Array.of(-3, 4) };
    expect(readLog(JSON.stringify(frame)).of("cir")).toEqual([{ ...frame, re: [1, 2.5], im: [-3, 4] }]);
  });
});
