// What the module "mrd" is where neither Bun nor one of mrd's plugins has put another in its place. It is built as CommonJS,
// so that an import of any name comes as far as this message.

throw Object.assign(
  new Error(
    'The module "mrd" needs mrd. Start Node with `--import mrd/register`, or give the bundler or test runner mrd\'s plugin.',
  ),
  { code: "MRD_NOT_PORTABLE" },
);
