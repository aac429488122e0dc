declare module "@oxc-project/runtime/helpers/*" {
  const helper: (...args: unknown[]) => unknown;
  export default helper;
}
