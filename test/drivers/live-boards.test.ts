import { expect, test } from "vitest";
import { VENDOR_BOARDS } from "../../src/sim/boards/table.js";
import { Lab } from "../../src/sim/lab.js";
import { distance } from "../../src/types/geometry.js";
import { playOnPty } from "../support/board.js";
import { decode } from "../support/drivers.js";
import { eventsOf, ofType } from "../support/pipeline.js";
import { lacks, scratchFile, startUwbd, until } from "../support/process.js";

/** Boards that say nothing until they are spoken to, so the user must name their driver. */
const SILENT = ["pans", "leaps", "pans-tlv", "ryuw122", "qorvo-cli", "qorvo-uci"];
/** All that the daemon may have written by the time it has stopped. A slow machine can cause retries. */
const WRITTEN = {
  pans: /^\r\r.*si\rlec\rlec\r$/s,
  leaps: /^\r\r.*si\rlec\rlec\r$/s,
  ryuw122: /^(AT\+ANCHOR_SEND=ANCHOR0[01],4,UWBD\r\n)+$/,
  "pans-tlv": /^0\0.*\f\0$/s,
  loco: /^b+$/,
  "qorvo-cli": /^STOP\r\nINITF\r\n.*STOP\r\n$/s,
  "qorvo-uci": /^!\0\0.*".{7}!.{7}$/s,
};

test.each(VENDOR_BOARDS.filter(({ name }) => name !== "pans-listener"))(
  "the ranges of $name match its scene, under the scene's ids",
  (kind) => {
    const chunks = [];
    const places = new Map();
    const lab = new Lab(kind, { people: 0, speed: 0.01, rangeNoise: 0.005 }, (bytes) => chunks.push(bytes));
    lab.advance(kind.driver === "loco" ? 1 : 3, ({ t }) => {
      for (const { id } of lab.scene.radios.nodes) places.set(id, lab.scene.radios.positionOf(id, t));
    });
    const ranges = ofType(eventsOf(decode(kind.driver, chunks).observations), "range");
    const right = ranges.filter(({ a, b, d }) => Math.abs(d - distance(places.get(a), places.get(b))) < 0.06);
    expect(right.length).toBeGreaterThan(
      kind.name === "arduino" ? 0.9 * ranges.length : Math.max(ranges.length - 1, 1),
    );
  },
);

/** All kinds in real time would take more than a small, busy machine has. */
const GROUPS = [0, 1, 2, 3];

test.skipIf(lacks("socat")).each(GROUPS)(
  "the daemon reads boards of many kinds, and writes only what is safe: group %i",
  async (group) => {
    const kinds = VENDOR_BOARDS.filter((_, i) => i % GROUPS.length === group);
    const boards = await Promise.all(kinds.map((kind) => playOnPty(kind, { people: 0 })));
    const sources = kinds.map(({ name, driver }, i) => ({
      name,
      port: boards[i].path,
      driver: SILENT.includes(name) ? driver : undefined,
      options: name === "ryuw122" ? { poll: "ANCHOR00,ANCHOR01" } : {},
    }));
    const site = scratchFile("site.yaml", JSON.stringify({ version: 1, sources }));
    const daemon = startUwbd(["run", "--config", site, "--emit", "health"]);
    const health = () => daemon.events().at(-1)?.sources ?? [];
    await daemon.until(
      () => health().filter(({ records }) => records > 5).length === boards.length,
      "records from every board",
    );
    await daemon.until(() => kinds.every(({ name }, i) => name !== "loco" || boards[i].fromHost().length > 0));
    expect(await daemon.stop()).toBe(0);

    expect(health()).toMatchObject(kinds.map(({ name, driver }) => ({ name, driver })));
    for (const [i, { name }] of sources.entries()) {
      const allowed = WRITTEN[name] ?? /^$/;
      await until(() => allowed.test(boards[i].fromHost().toString("latin1")), `${allowed} at ${name}`);
    }
  },
);
