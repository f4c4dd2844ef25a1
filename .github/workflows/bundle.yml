# Tests and builds the app on each system. This workflow has not been run yet.
name: Bundle
on:
  workflow_dispatch:
  push:
    tags: ["v*"]
permissions:
  contents: read
jobs:
  bundle:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, ubuntu-22.04]
    runs-on: ${{ matrix.os }}
    env:
      # The tests run on the same versions that go into the bundle.
      PIP_CONSTRAINT: ${{ github.workspace }}/packaging/constraints.txt
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - if: runner.os == 'Linux'
        run: sudo "$(which python)" packaging/run.py system
      - if: runner.os == 'Windows'
        run: choco install innosetup --no-progress
      - run: python packaging/run.py test
      - run: python packaging/run.py bundle
      - uses: actions/upload-artifact@v4
        with:
          name: leakdesk-${{ runner.os }}
          path: dist/leakdesk-*
