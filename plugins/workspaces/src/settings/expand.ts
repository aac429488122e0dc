type Variables = Readonly<Record<string, string | undefined>>;

/** Fills in `${NAME}`, `${NAME-fallback}`, `${NAME:-fallback}` and `${NAME?}`, as package managers do in their settings. */
export function expandVariables(text: string, variables: Variables = process.env): string {
  return text.replace(
    /(\\?)\$\{(\w+)(?:(:?-)([^}]*)|(\?))?\}/g,
    (whole, backslash, name, operator, fallback, optional) => {
      const value = variables[name];
      if (backslash) return whole.slice(1);
      if (operator === ":-") return value || fallback;
      return value ?? fallback ?? (optional ? "" : whole);
    },
  );
}
