name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

env:
  # A skipped test fails the run. The tests whose data have no pinned origin cannot run here, so they are left out
  # by their mark. CONTRIBUTING.md lists those data.
  PYTEST_ADDOPTS: --fail-on-skip -m "not unpublished_data"

jobs:
  lint:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - run: make lint

  test:
    name: test on Python ${{ matrix.python }}
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.12", "3.13"]
    container:
      image: python:${{ matrix.python }}-bookworm # Debian, for the packages of .ci/install-tools
      # SLURM's tests make namespaces and one test mounts a small disk. Chromium needs more shared memory than 64 MB.
      options: --privileged --init --shm-size 1g
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # the test of an upgrade runs the last release
      - name: Let git read a checkout that the runner's user owns
        run: |
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
          git config --global --add safe.directory "$GITHUB_WORKSPACE/.git"
      - run: .ci/install-tools
      - run: make yeast-data
      - name: make test, without the tests marked unpublished_data
        run: make test
      - run: make test-slurm

  lowest:
    name: test the lowest versions
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - run: .ci/install-tools
      - run: make test-lowest
