name: Test and package

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, macos-26, windows-2025]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    env:
      RUSTUP_TOOLCHAIN: "1.95"
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: cargo xtask test --quick
      - run: cargo xtask package
      - name: The Windows programs need no Visual C++ runtime
        if: runner.os == 'Windows'
        run: if grep -rila --exclude='*.md' vcruntime140 target/package/*/; then exit 1; fi
      - name: The macOS programs are universal
        if: runner.os == 'macOS'
        run: |
          for program in target/package/*/{bin/*,plugins/*.so,plugins/*/Contents/MacOS/*}; do
            lipo "$program" -verify_arch arm64 x86_64
          done
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.system }}
          path: |
            target/package/*.tar.gz
            target/package/*.zip
          if-no-files-found: error

  # The tests in real hosts install Debian's packages, and are written against their versions.
  hosts:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - run: git config --global --add safe.directory "$PWD"
      - run: bash .ci/run

  release:
    if: startsWith(github.ref, 'refs/tags/')
    needs: [build, hosts]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          path: archives
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" archives/* --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
