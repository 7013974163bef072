// The page in a real browser: its hold on the time and on the server, its banners, and the links and clocks.
import { appendFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { healthEvent, linksEvent, logEvent, nodeEvent, siteEvent, startCommand } from "../support/dashboard.js";
import {
  afterViews,
  drawn,
  open,
  openEvents,
  PATIENCE,
  press,
  servePipe,
  shareBrowser,
  shows,
  texts,
} from "../support/page.js";
import { jsonLines, lacks, scratchFile } from "../support/process.js";

/** A tag that is at x = t / 100. */
const step = (t) => nodeEvent(t, "T", t / 100, 2);
const WALK = [siteEvent(0), ...Array.from({ length: 51 }, (_, i) => step(10 * i))];

/** Notes every text that the elements ever have, however briefly. */
async function watchTexts(page, selector) {
  const seen = new Set();
  await page.exposeFunction("note", (text) => void seen.add(text));
  const watch = (selector) =>
    new MutationObserver(() => globalThis.note(document.querySelector(selector)?.textContent ?? "")).observe(document, {
      subtree: true,
      childList: true,
      characterData: true,
    });
  await page.addInitScript(watch, selector);
  await page.evaluate(watch, selector);
  return seen;
}

/** Reports of clocks with these rates, ppm, against their mean. `shiftOf` is how far a counter is off, or NaN if it is away. */
function clockReports(rates, seconds, shiftOf = () => 0) {
  return Array.from({ length: seconds }, (_, t) => {
    const own = Object.entries(rates)
      .map(([node, ppm]) => ({ t, node, ppm, offset: 1e-6 * ppm * t + shiftOf(node, t) }))
      .filter(({ offset }) => !Number.isNaN(offset));
    const meanOf = (field) => own.reduce((sum, clock) => sum + clock[field], 0) / own.length;
    const centred = (clock) => ({ ...clock, offset: clock.offset - meanOf("offset"), ppm: clock.ppm - meanOf("ppm") });
    return linksEvent(t, [], own.map(centred));
  });
}

describe.skipIf(lacks("chromium"))("the page", () => {
  shareBrowser();

  it("goes live on a file that turns out to grow, and goes on as it was when the dashboard restarts", async () => {
    const path = scratchFile("run.jsonl", jsonLines(WALK));
    let dashboard = await startCommand([path]);
    const page = await open(dashboard.url);
    async function restart() {
      await dashboard.stop();
      await shows(page, "Disconnected");
      dashboard = await startCommand([path, "--listen", new URL(dashboard.url).host]);
    }
    await shows(page, "Playing");
    appendFileSync(path, jsonLines([step(510)]));
    await drawn(page, '[data-id="T"]', { x: 5.1 });

    const states = await watchTexts(page, "[role=status]");
    await restart();
    await texts(page, "[role=status]").toEqual(["Waiting"]);
    appendFileSync(path, jsonLines([step(600)]));
    await drawn(page, '[data-id="T"]', { x: 6 });
    expect(states).not.toContain("Playing");

    await page.getByRole("slider").fill("200");
    await restart();
    await texts(page, "[role=status], footer time").toEqual(["Paused", "3:20.0"]);
  });

  it("says that it is connecting, and speaks of --emit only for a log that lacks the events", async () => {
    const first = await servePipe([logEvent(0, "started")]);
    let answer: () => void;
    const answered = new Promise((resolve) => {
      answer = resolve;
    });
    let seen: Set<string>;
    const prepare = async (page) => {
      seen = await watchTexts(page, "main");
      await page.route(/api\/settings/, (route) => answered.then(() => route.continue()));
    };
    const page = await open(`${first.url}#links`, { prepare });
    await texts(page, "main h2").toEqual(["Connecting…"]);
    answer();
    await shows(page, "No links at this time");
    await page.keyboard.press("1");
    await first.close();
    await texts(page, ".overlay").toEqual(["Connecting…"]);
    const again = await servePipe([logEvent(0, "started again")], { port: Number(new URL(first.url).port) });
    await shows(page, "No positions at this time");
    expect([...seen].join()).not.toContain("--emit");
    again.send([healthEvent(0), healthEvent(20)]);
    await shows(page, "--emit, include node and objects");
  });

  it("is not live while its daemon is away", async () => {
    const { url, log } = await servePipe([siteEvent(0), healthEvent(1)]);
    const page = await open(url);
    await texts(page, ".state .badge").toEqual(["Live"]);
    log.outage = "the daemon hung up";
    await texts(page, ".banner b").toEqual(["The daemon does not answer"]);
    await texts(page, ".state .badge").toEqual(["Stalled"]);
    log.outage = undefined;
    await texts(page, ".banner").toEqual([]);
  });

  it("has something to try for a TCP source that is gone, in a banner that stays until records flow", async () => {
    const gone = { name: "tcp://board:7000", state: "waiting", problem: "nothing listens there" };
    const { url, send } = await servePipe([siteEvent(0), linksEvent(1, [["A", "B"]]), healthEvent(4, gone)]);
    const page = await open(url);
    await shows(page, /nothing listens there\. Check that .* the host and the port/);
    const banners = await watchTexts(page, ".banner b");
    // The daemon's last report of what a link carried comes seconds after the records have stopped.
    send([linksEvent(5.5, [["A", "B"]]), nodeEvent(5.5, "T", 1, 1)]);
    await page.getByRole("region", { name: "Tags" }).waitFor();
    await afterViews(page, 8);
    expect([...banners]).toEqual(["No records are arriving"]);
    send([healthEvent(6)]);
    await texts(page, ".banner").toEqual([]);
  });

  it("opens at 1:10, and holds the time while the thumb is held by a mouse or a finger", async () => {
    const page = await openEvents(WALK, "?at=1:10", { hasTouch: true });
    await texts(page, "footer time").toEqual(["1:10.0"]);
    await press(page, "Play");
    const { x, y, width, height } = await page.getByRole("slider").boundingBox();
    const device = await page.context().newCDPSession(page);
    const touch = (type, touchPoints) => device.send("Input.dispatchTouchEvent", { type, touchPoints });
    const at = (share) => ({ x: x + share * width, y: y + height / 2 });
    const hands = [
      {
        grab: () => page.mouse.move(at(0.5).x, at(0.5).y).then(() => page.mouse.down()),
        letGo: () => page.mouse.move(at(0.5).x, 0).then(() => page.mouse.up()),
      },
      {
        grab: () => touch("touchStart", [at(0.2)]).then(() => touch("touchMove", [at(0.3)])),
        letGo: () => touch("touchEnd", []),
      },
    ];
    const position = async () => Number(await page.getByRole("slider").inputValue());
    for (const { grab, letGo } of hands) {
      await grab();
      await afterViews(page, 3);
      const held = await position();
      await afterViews(page, 6);
      expect(await position()).toBe(held);
      await letGo();
      await expect.poll(position, PATIENCE).toBeGreaterThan(held + 0.2);
    }
  });

  it("gives path and level under the pointer on the waterfall, and keeps Japanese ids upright", async () => {
    const [tx, rx] = ["実験室の北", "実験室の南"];
    const changeDb = Array.from({ length: 20 }, (_, tap) => tap);
    const taps = {
      type: "taps",
      tx,
      rx,
      start: -1,
      step: 0.5,
      levelDb: changeDb.map((db) => -2 * db),
      changeDb,
      paths: [],
    };
    const page = await openEvents(
      Array.from({ length: 11 }, (_, t) => ({ ...taps, t })),
      "#links",
    );
    const plot = page.locator(".waterfall .u-over");
    // The axis runs from −1.25 to 8.75 m.
    const hover = async () => {
      const { width, height } = await plot.boundingBox();
      await plot.hover({ position: { x: 0.55 * width, y: (height * (8.75 - 6.5)) / 10 } });
      return page.textContent(".waterfall output");
    };
    await expect.poll(hover, PATIENCE).toMatch(/^0:05\.\d · path 6\.50 m · change 15 dB · level −30 dB$/);

    // Vertical writing sets them upright and from the top down, unless something turns them.
    const heading = await page.$eval("th[scope=col] span", (span) => {
      const tops = [0, 4].map((at) => {
        const range = new Range();
        range.setStart(span.firstChild, at);
        range.setEnd(span.firstChild, at + 1);
        return range.getBoundingClientRect().top;
      });
      const { writingMode, textOrientation } = getComputedStyle(span);
      return { writingMode, textOrientation, runsDown: tops[1] > tops[0] };
    });
    expect(heading).toEqual({ writingMode: "vertical-rl", textOrientation: "mixed", runsDown: true });
  });

  it("sorts many clocks, and plots the first of them", async () => {
    const rates = Object.fromEntries(Array.from({ length: 30 }, (_, i) => [`N${i}`, (7 * i) % 30]));
    const page = await openEvents(clockReports(rates, 3), "#clocks");
    const first = () => texts(page, "tbody tr:first-child:not(.muted) button");
    await first().toEqual([" N0"]);
    await press(page, "Rate");
    await first().toEqual([" N17"]);
    await press(page, "Node");
    await press(page, "Node");
    await first().toEqual([" N29"]);
  });

  it("shows a reboot on the node that rebooted, and on none that was only away", async () => {
    const wrap = 2 ** 40 / 63_897_600_000;
    const shifts = {
      A: () => 1,
      B: (t) => (t < 5 ? 2 : -3.3),
      C: (t) => (t < 8 ? 4 : t < 12 ? Number.NaN : 4 - wrap),
      D: (t) => (t < 14 ? 0 : t < 17 ? Number.NaN : 6.1),
      E: () => -5,
    };
    const page = await openEvents(
      clockReports({ A: 9, B: -4, C: 2, D: 15, E: 0 }, 20, (id, t) => shifts[id](t)),
      "#clocks",
    );
    await texts(page, "tbody td:last-child").toEqual(["", "0:05", "", "0:17", ""]);
    const pair = await openEvents(
      clockReports({ A: 9, B: -4 }, 9, (id, t) => shifts[id](t)),
      "#clocks",
    );
    await texts(pair, "tbody td:last-child").toEqual(["0:05it or B", "0:05it or A"]);
  });
});
