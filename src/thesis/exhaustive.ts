import { pathVia, type ScanLink } from "../radar/detect/scan.js";
import { UwbdError } from "../types/errors.js";
import { type LinkPath, locateInClosedForm } from "./one-object.js";
import { MAX_ASSOCIATIONS } from "./parameters.js";

/** (M!)^(L − 1): the ways to share the echoes of L links among M objects. */
export function associationCount(objects: number, links: number): number {
  let orders = 1;
  for (let k = 2; k <= objects; k++) orders *= k;
  return orders ** Math.max(0, links - 1);
}

/**
 * Tries every way to share out the echoes, and returns each object's paths in the way that fits best (3.3.1 of Chang's
 * thesis). Every link must have one echo for each object. Throws, before any work, past `MAX_ASSOCIATIONS`.
 */
export function associateExhaustively(links: readonly ScanLink[], height = 0): LinkPath[][] {
  const objects = links[0]?.paths.length ?? 0;
  if (links.some((link) => link.paths.length !== objects)) {
    throw new UwbdError("the exhaustive search needs the same number of echoes on every link");
  }
  if (associationCount(objects, links.length) > MAX_ASSOCIATIONS) {
    throw new UwbdError(
      `${objects} objects on ${links.length} links can be associated in more than ${MAX_ASSOCIATIONS} ways, ` +
        "the limit of the exhaustive search",
    );
  }
  if (links.length < 3) return [];
  const pathsOf = (choice: readonly number[]): LinkPath[] =>
    links.map(({ tx, rx, paths }, index) => ({ tx, rx, path: paths[choice[index]] }));
  // An object's cost depends only on its own echoes, and the same choice turns up in many associations.
  const costs = new Map<string, number>();
  const costOf = (choice: readonly number[]): number => {
    const key = choice.join();
    const cost = costs.get(key) ?? misfitOf(pathsOf(choice), height);
    costs.set(key, cost);
    return cost;
  };
  const orders = permutationsOf(objects);
  let best = { cost: Infinity, choices: [] as number[][] };
  for (let code = 0; code < orders.length ** (links.length - 1); code++) {
    // The digits of the code pick each link's order. The last link's digit is always 0: it names the objects.
    const picked = links.map((_, index) => orders[Math.floor(code / orders.length ** index) % orders.length]);
    const choices = orders[0].map((object) => picked.map((order) => order[object]));
    let cost = 0;
    for (const choice of choices) if (cost < best.cost) cost += costOf(choice);
    if (cost < best.cost) best = { cost, choices };
  }
  return best.choices.map(pathsOf);
}

/** One object's term of 3.137. */
function misfitOf(links: readonly LinkPath[], height: number): number {
  const found = locateInClosedForm(links, height);
  if (!found) return Infinity;
  return links.reduce((total, link) => total + (pathVia(link, found.x, found.y, height) - link.path) ** 2, 0);
}

function permutationsOf(count: number): number[][] {
  if (count === 0) return [[]];
  return permutationsOf(count - 1).flatMap((order) =>
    Array.from({ length: count }, (_, place) => order.toSpliced(place, 0, count - 1)),
  );
}
