import { definePlugin, STATE_DIRNAME } from "mrd/plugin";
import manifest from "../package.json";
import type { DeclarationsService } from "./contract.ts";

export type * from "./contract.ts";

export default definePlugin({
  name: "toolchain",
  version: manifest.version,
  core: manifest.engines.mrd,
  group: "Every day",
  yields: { commands: ["bun"], flags: ["watch", "junit", "coverage", "related"] },
  requires: { constants: "^1.0.0", tasks: "^1.0.0" },
  projectKeys: { test: (services) => services.tasks.optionsSchema },
  provides: {
    declarations: {
      version: "1.0.0",
      create: (): DeclarationsService => ({
        tsconfigAdditions(rootPath, packages) {
          const { tsconfigAdditions } = require("./advice.ts") as typeof import("./advice.ts");
          return tsconfigAdditions(rootPath, packages, `${rootPath}/${STATE_DIRNAME}/types`);
        },
      }),
    },
  },
  commands: {
    types: {
      group: "Autoloading and configs",
      description: "Write declarations for constants, configs and the mrd module into .mrd/types",
      flags: { watch: { type: "boolean", description: "Keep the declarations up to date until interrupted" } },
      examples: ["mrd types --watch"],
      run: async (context) => (await import("./types.ts")).typesCommand(context),
    },
    typecheck: {
      description: "Refresh the declarations, then check the types",
      selection: true,
      examples: ["mrd typecheck", "mrd typecheck --since main"],
      run: async (context) => (await import("./checking/typecheck.ts")).typecheck(context),
    },
    test: {
      description: "Run each package's bun:test files, with only its own dependencies loaded",
      selection: true,
      flags: (services) => ({
        ...services.tasks.flags,
        related: {
          type: "boolean",
          description: "With --since, --affected or --watch, run only the test files that can reach a changed file",
        },
        junit: { type: "string", valueHint: "file", description: "Write one JUnit report for all packages" },
        coverage: { type: "boolean", description: "Write coverage/lcov.info for all packages, and print a table" },
      }),
      rest: "bun test",
      env: "test",
      examples: [
        "mrd test",
        "mrd test --filter orders -- --test-name-pattern export",
        "mrd test --related --since main",
        "mrd test --related --watch",
        "mrd test --junit report.xml --coverage",
      ],
      run: async (context) => (await import("./testing/test-command.ts")).testCommand(context),
    },
    "test-package": {
      description: "The process that `mrd test` starts for one package",
      hidden: true,
      flags: {
        reports: { type: "string", description: "The folder to leave its reports in" },
        coverage: { type: "boolean", description: "Measure coverage" },
        file: { type: "string", multiple: true, description: "Leave out the test files that are not named" },
      },
      rest: "bun test",
      run: async (context) => (await import("./testing/test-process.ts")).runPackageTests(context),
    },
    bun: {
      group: "Setting up and shipping",
      description: "Run the Bun that is inside mrd",
      rest: "Bun",
      passesWords: true,
      standalone: true,
      brief: true,
      examples: ["mrd bun install", "mrd bun add zod"],
      run: async (context) => (await import("./bun.ts")).becomeBun(context),
    },
  },
});
