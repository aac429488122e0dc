/** The built-in templates: text by relative path. `{{name}}` and the like are filled in, in paths too. */
export type Template = Readonly<Record<string, string>>;

export const PROJECT: Template = {
  "MonoRepoConfig.ts": `import { defineProject } from "mrd";

export default defineProject({
  envs: ["development", "test", "production"],
  loader: { modules: true },
  tasks: {
    puts_package_name: {
      description: "Print each package's name and the arguments",
      run: (pkg, args) => console.log(JSON.stringify([pkg.name, args])),
    },
  },
});
`,
  "tsconfig.json": `{
  "compilerOptions": {
    "types": ["./.mrd/types"],
    "target": "esnext",
    "lib": ["esnext"],
    "module": "preserve",
    "moduleDetection": "force",
    "allowImportingTsExtensions": true,
    "strict": true,
    "skipLibCheck": true,
    "noEmit": true
  }
}
`,
  ".gitignore": ".mrd/\nnode_modules/\n",
};

export const STARTER_CONFIG: Template = {
  "configs/app/default.yml": `# Read as configs.app. A file such as test.yml beside this one is merged over it.
name: \${APP_NAME:-my app}
`,
};

export const CONFIG: Template = {
  "default.yml": `# A file such as test.yml beside this one is merged over it.
# url: \${URL:-http://localhost}
`,
};

export const PACKAGE: Template = {
  "Package.ts": `import { definePackage } from "mrd";

export default definePackage({
  name: "{{name}}",
  dependencies: {{dependencies}},
  tags: {{tags}},
});
`,
  "{{packageDirname}}/{{name}}.ts": `// The entrypoint runs once, when the package is initialised. It may use top-level await.
export {};
`,
  "{{packageDirname}}/{{name}}/greeter.ts": `// Autoloaded as {{greeterCpath}}.
export class {{greeter}} {
  greet(who: string): string {
    return \`Hello, \${who}, from {{name}}\`;
  }
}
`,
  "{{packageDirname}}/{{name}}/greeter.test.ts": `import { expect, test } from "bun:test";

test("greets by name", () => {
  expect(new {{greeterCpath}}().greet("Ada")).toBe("Hello, Ada, from {{name}}");
});
`,
  "bin/run": `#!/usr/bin/env mrd
console.log(new {{greeterCpath}}().greet(process.argv[2] ?? "world"));
`,
};

export const FILE = "export class {{cname}} {}\n";
export const COMMONJS_FILE = "module.exports = class {{cname}} {};\n";
