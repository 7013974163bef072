import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { defineConfig, type Plugin } from "vitest/config";

const ROOT = fileURLToPath(new URL("../", import.meta.url));
const DIST = join(ROOT, "dist");

/** Takes each module from `dist`, where Node loads it. Through Vite every use of an import is a getter, which slows the estimators. */
const fromBuild: Plugin = {
  name: "from-build",
  enforce: "pre",
  resolveId(source, importer) {
    if (!importer || !source.startsWith(".")) return undefined;
    const built = join(DIST, relative(ROOT, resolve(dirname(importer), source)));
    return existsSync(built) ? built : undefined;
  },
};

// `npm test` builds, and gives `--mode built`. Without it the tests read the sources.
export default defineConfig(({ mode }) => ({
  plugins: mode === "built" ? [fromBuild] : [],
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/seed.ts"],
    server: { deps: { external: [/\/dist\//] } },
    // A worker keeps its modules, and their compiled code, from one file to the next.
    isolate: false,
    unstubEnvs: true,
    // Only a guard against hangs: no test measures speed.
    testTimeout: 240_000,
    hookTimeout: 120_000,
    // One more than a small machine has cores, as many tests wait for a port or a browser.
    maxWorkers: 3,
  },
}));
