name: Test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    container:
      image: node:24-bookworm
      # Some tests mount file systems in a namespace of their own.
      options: --privileged
    steps:
      - uses: actions/checkout@v7
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v7
      # Without CI, a test that needs a program which the machine lacks is skipped.
      - run: env -u CI npx --yes bun@1.5.0 run test
      - run: env -u CI npx --yes bun@1.5.0 run test:slow
