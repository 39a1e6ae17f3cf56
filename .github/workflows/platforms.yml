# Builds and tests the engine and the packages on each real platform. It publishes nothing.
name: Platforms

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  CARGO_INCREMENTAL: "0"

jobs:
  build:
    name: Build on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel, windows-2025]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - run: rustup toolchain install
      - name: Test, and write this platform's fixtures
        run: cargo test
        env:
          KNOTWORK_TEST_FIXTURES: ${{ runner.temp }}/fixtures
      - uses: actions/upload-artifact@v4
        with:
          name: fixtures-${{ matrix.os }}
          path: ${{ runner.temp }}/fixtures
      - name: Build the addon
        run: npm install && npm run prepack
        working-directory: crates/node
      - uses: actions/upload-artifact@v4
        with:
          name: addon-${{ matrix.os }}
          path: crates/node/prebuilds
      # On Linux this builds in a container as root, and so comes after all else that uses `target`.
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --manifest-path crates/python/Cargo.toml --out wheels
          manylinux: "2_28"
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: wheels

  musl:
    name: Build and test the wheel for musl
    runs-on: ubuntu-22.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: PyO3/maturin-action@v1
        with:
          target: x86_64-unknown-linux-musl
          args: --release --manifest-path crates/python/Cargo.toml --out wheels
          manylinux: musllinux_1_2
      - run: |
          docker run --rm --volume "$PWD:/source" --workdir /source python:3.10-alpine sh -c \
            'pip install pytest tzdata wheels/*.whl && pytest crates/python/tests/test_command.py crates/python/tests/test_concurrency.py'
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-musl
          path: wheels

  archives:
    name: Make the npm archive and the sdist
    needs: build
    runs-on: ubuntu-22.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/download-artifact@v4
        with:
          pattern: addon-*
          merge-multiple: true
          path: crates/node/prebuilds
      - run: npm install && npx tsc && npm pack --ignore-scripts
        working-directory: crates/node
      - uses: actions/upload-artifact@v4
        with:
          name: npm
          path: crates/node/*.tgz
      - run: rustup toolchain install
      - run: pipx run maturin sdist --manifest-path crates/python/Cargo.toml --out sdist
      - run: python3 -m pip wheel --no-deps sdist/*.tar.gz
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: sdist

  use:
    name: Use them on ${{ matrix.os }}
    needs: [build, archives]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel, windows-2025]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - run: rustup toolchain install
      - uses: actions/download-artifact@v4
        with:
          pattern: fixtures-*
          merge-multiple: true
          path: ${{ runner.temp }}/fixtures
      - name: Read every platform's fixtures
        run: cargo test --package knotwork-storage the_files_of_every_platform_open
        env:
          KNOTWORK_TEST_FIXTURES: ${{ runner.temp }}/fixtures
      - uses: actions/download-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: archives
      - uses: actions/download-artifact@v4
        with:
          name: npm
          path: archives
      - run: cargo run --package xtask -- bindings python --archive archives/*.whl
      - run: cargo run --package xtask -- bindings node --archive archives/*.tgz
