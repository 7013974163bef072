import { mkdirSync, writeFileSync } from "node:fs";
import type { TopLevelSpec } from "vega-lite";

/** Okabe and Ito's colours, which colour-blind readers can tell apart. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

/** Draws a Vega-Lite chart into `docs/images/NAME.svg`. An installed package lacks Vega, and gives only the figures. */
export async function writeChart(name: string, chart: TopLevelSpec): Promise<void> {
  const libraries = await Promise.all([import("vega"), import("vega-lite")]).catch(() => undefined);
  if (!libraries) return console.log(`${name}.svg is not drawn: that needs the packages vega and vega-lite`);
  const [{ parse, View }, { compile }] = libraries;
  const { spec } = compile(chart, { config: { background: "white", range: { category: COLOURS } } });
  const folder = new URL("../../../docs/images/", import.meta.url);
  mkdirSync(folder, { recursive: true });
  writeFileSync(new URL(`${name}.svg`, folder), await new View(parse(spec), { renderer: "none" }).toSVG());
}
