// Decides whether a file can be left to Bun. Bun applies one tsconfig to the whole process, or none, so it is right
// only where neither that tsconfig nor the file's own changes anything for the syntax that the file uses.
import type { CompilerOptions } from "../tsconfig.ts";

/** The kinds of syntax whose meaning a tsconfig can change. */
export interface Features {
  decorators: boolean;
  classes: boolean;
  jsx: boolean;
}

const JSX_OPTIONS = ["jsx", "jsxFactory", "jsxFragmentFactory", "jsxImportSource"] as const;

/** tsc's rule: below ES2022, a class field is assigned in the constructor unless the option says otherwise. */
export function assignsFields({ useDefineForClassFields, target }: CompilerOptions): boolean {
  if (useDefineForClassFields !== undefined) return !useDefineForClassFields;
  return /^es(?:[356]|201\d|202[01])$/i.test(target ?? "");
}

/** The features for which some of the options differ from having no tsconfig. */
export function featuresChangedBy(...all: CompilerOptions[]): Features {
  return {
    decorators: all.some((options) => options.experimentalDecorators === true),
    classes: all.some(assignsFields),
    jsx: all.some((options) => JSX_OPTIONS.some((name) => options[name] !== undefined)),
  };
}

/** The features that a file of this name can hold. JavaScript's class fields always keep their standard meaning. */
export function featuresAllowedIn(file: string): Features {
  const isJavaScript = /\.[cm]?jsx?$/.test(file);
  return { decorators: true, classes: !isJavaScript, jsx: isJavaScript || file.endsWith(".tsx") };
}

/** Judged by the text alone. A false alarm only costs time. */
export function featuresUsedIn(source: string): Features {
  const classes = /\bclass\b/.test(source);
  return { decorators: classes && source.includes("@"), classes, jsx: /<\s*\/|\/\s*>/.test(source) };
}

/** Whether some feature is in every one of the sets. */
export function haveCommonFeature(...sets: Features[]): boolean {
  return sets.every((set) => set.decorators) || sets.every((set) => set.classes) || sets.every((set) => set.jsx);
}
