import { MrdError, type Project } from "mrd/plugin";
import { readConfigText } from "./decode.ts";
import { ConfigFolder, configNames, DEFAULT } from "./folder.ts";

const NAMED = /\$\{([A-Za-z_]\w*)|ENV(?:\[|\.fetch\()[\s\\'"]+([\w.-]+)/g;

/** Every variable that the config files of the project's env name. A search of the text may find too many, never too few. */
export function namedVariables(project: Project): string[] {
  const texts = configNames(project).flatMap((name) =>
    [DEFAULT, project.env].flatMap((env) => {
      try {
        const file = new ConfigFolder(project, name).fileFor(env);
        return file === undefined ? [] : readConfigText(file);
      } catch (error) {
        // A file that cannot be read gives nobody a value; whoever uses the config is told why.
        if (error instanceof MrdError) return [];
        throw error;
      }
    }),
  );
  return [
    ...new Set(texts.flatMap((text) => [...text.matchAll(NAMED)].map((match) => (match[1] ?? match[2]) as string))),
  ];
}
