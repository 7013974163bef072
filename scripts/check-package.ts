// Installs uwbd as users do, from its tarball and from a git URL, and runs it outside the checkout.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

const scratch = mkdtempSync(join(tmpdir(), "uwbd-package-"));

function run(folder: string, program: string, ...args: string[]): string {
  return execFileSync(program, args, { cwd: folder, encoding: "utf8", maxBuffer: 2 ** 28, stdio: "pipe" });
}

function check(name: string, source: string): string {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{"private": true, "type": "module"}');
  run(folder, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", source);
  const uwbd = (...args: string[]): string => run(folder, join(folder, "node_modules/.bin/uwbd"), ...args);

  assert.match(uwbd("demo", "--seconds", "8", "--speed", "1000"), /"objects":\[\{/, "the demo tracks nobody");
  assert(existsSync(join(folder, "node_modules/uwbd/dist/page/index.html")), "the dashboard's page is missing");
  uwbd("simulate", "--seconds", "2", "--out", "lab.bin", "--site", "site.yaml");
  assert.match(uwbd("replay", "lab.bin", "--config", "site.yaml"), /"role":"surveyed"/, "the replay places no node");
  console.log(`${name}: the demo and a replay run`);
  return folder;
}

/** The examples must compile against the installed types, and run. */
function checkExamples(folder: string): void {
  const examples = readdirSync("docs/examples");
  for (const example of examples) copyFileSync(join("docs/examples", example), join(folder, example));
  const types = ["--types", "node", "--typeRoots", resolve("node_modules/@types")];
  run(folder, resolve("node_modules/.bin/tsc"), "--strict", "--module", "nodenext", ...types, ...examples);
  for (const example of examples) assert.notEqual(run(folder, process.execPath, example.replace(/ts$/, "js")), "");
  console.log(`${examples.length} examples compile and run`);
}

/** The manual that ships must be of use without the repository. */
function checkManual(folder: string): void {
  const root = join(folder, "node_modules/uwbd");
  const pages = readdirSync(join(root, "docs"), { recursive: true, encoding: "utf8" }).filter((name) =>
    name.endsWith(".md"),
  );
  for (const page of pages) {
    const text = readFileSync(join(root, "docs", page), "utf8");
    for (const [name] of text.matchAll(/(?<=dist\/scripts\/)[a-z][\w-]*|\bbenchmark-[\w-]+/g))
      assert(existsSync(join(root, `dist/scripts/${name}.js`)), `${page} cites ${name}, which the package lacks`);
  }
  const listed = spawnSync(process.execPath, ["dist/scripts/scoreboard.js", "?"], { cwd: root, encoding: "utf8" });
  assert.match(listed.stderr, /no scenario starts with/, "the scoreboard does not load");
  console.log(`${pages.length} pages cite only scripts that ship`);
}

try {
  run(".", "npm", "pack", "--ignore-scripts", "--pack-destination", scratch);
  const installed = check("tarball", join(scratch, readdirSync(scratch)[0]));
  checkExamples(installed);
  checkManual(installed);
  check("git", `git+${pathToFileURL(resolve("."))}#${run(".", "git", "rev-parse", "HEAD").trim()}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
