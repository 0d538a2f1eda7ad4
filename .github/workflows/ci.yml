name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 3 * * 0"

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        # The oldest Python that we support, and the newest on which cocotb installs
        python: ["3.11", "3.14"]
    # The simulators and provers come from this Debian release, so their versions are pinned too.
    container: python:${{ matrix.python }}-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - run: .ci/run

  slow:
    if: github.event_name == 'schedule'
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 360
    steps:
      - uses: actions/checkout@v6
      - run: .ci/run
      - run: make test-slow ARGS=--require-tools
        env:
          PIP_CONSTRAINT: .ci/constraints.txt
