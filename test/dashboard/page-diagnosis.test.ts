// The page in a real browser: it shows the daemon's verdicts, and makes none.
import { describe, expect, it } from "vitest";
import { diagnosisEvent, linksEvent, siteEvent } from "../support/dashboard.js";
import { openEvents, press, shareBrowser, shows, texts } from "../support/page.js";
import { eventsOf } from "../support/pipeline.js";
import { lacks } from "../support/process.js";

describe.skipIf(lacks("chromium"))("the page", () => {
  shareBrowser();

  it("keeps a silent anchor marked, and gives an old distance with its age", async () => {
    const nodes = {
      A: { position: [0, 0] },
      B: { position: [8, 0] },
      C: { position: [8, 6] },
      D: { position: [0, 6] },
    };
    const records = Array.from({ length: 201 }, (_, t) => [
      { type: "range", t, a: "A", b: "B", d: 8 },
      ...(t <= 20 ? [{ type: "range", t, a: "A", b: "C", d: 10 }] : []),
      ...(t <= 170 ? [{ type: "range", t, a: "A", b: "D", d: 6 }] : []),
    ]).flat();
    const page = await openEvents(eventsOf(records, { nodes }), "?at=200#links");
    await texts(page, ".suspects .item").toEqual([
      expect.stringMatching(/^C is silent.*\(3 min\)/),
      expect.stringMatching(/^D is silent.*\(30 s\)/),
    ]);
    await press(page, "Distance");
    await texts(page, ".matrix .fault").toEqual(new Array(2).fill(expect.stringMatching(/^6.00(29|30) s ago$/)));
    await page.keyboard.press("1");
    await page.locator('[data-id="C"][data-doubts="stale"]').waitFor();
    expect(await page.getAttribute('[data-id="B"]', "data-doubts")).toBe("");
  });

  it("marks a misplaced anchor on the map and in its list, with the daemon's advice", async () => {
    const verdict = { subject: "node", nodes: ["C"], kind: "misplaced", message: "C does not fit: check its position" };
    const page = await openEvents([siteEvent(0), diagnosisEvent(1, verdict)], "?at=1");
    await shows(page, "C · misplaced");
    await texts(page, ".row .doubt").toEqual(["misplaced"]);
    await page.click(".row:has(.doubt)");
    await shows(page, "check its position");
  });

  it("suspects nothing from raw ranges, which still hold the antenna delays", async () => {
    const ranges = Array.from({ length: 20 }, (_, t) => ({ type: "range", t, a: "A", b: "B", d: 8.5 }));
    const page = await openEvents([siteEvent(0), ...ranges], "?at=19#links");
    await shows(page, "include diagnosis");
    await texts(page, ".matrix button").toEqual(["8.50", "8.50"]);
    expect(await page.locator(".fault").count()).toBe(0);
  });

  it("shows the clocks of two networks apart", async () => {
    const clock = (node, ppm, network) => ({ t: 1, node, offset: 0, ppm, network });
    const clocks = [clock("A", 1, "A"), clock("B", -1, "A"), clock("X", -9, "X"), clock("Y", 9, "X")];
    const page = await openEvents([diagnosisEvent(0), linksEvent(1, [], clocks)], "?at=1#clocks");
    await texts(page, ".list tbody button").toEqual([" A", " B"]);
    await press(page, "With X");
    await texts(page, ".list tbody button").toEqual([" X", " Y"]);
  });
});
