# Builds each installer on its own system, where it must pass the self-test. A tag also drafts a release.
name: Release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - system: windows-2025
          - system: macos-15
          # A Linux build needs a C library as new as its builder's, so it is made in the oldest system we claim.
          - system: ubuntu-24.04
            image: ubuntu:22.04
    runs-on: ${{ matrix.system }}
    container:
      image: ${{ matrix.image }} # without one, the job runs on the runner itself
      options: --cap-add SYS_ADMIN # lets the self-test be cut off from the network
    # The other installers are released even if that of macOS fails.
    continue-on-error: ${{ startsWith(matrix.system, 'macos') }}
    timeout-minutes: 45
    steps:
      - if: runner.os == 'Linux'
        run: |
          apt-get update -qq
          apt-get install -y -qq binutils ca-certificates libexpat1 libsqlite3-0 lsb-release
          # The runner's own Pythons need a newer C library, so setup-python must not find them.
          echo "AGENT_TOOLSDIRECTORY=/opt/tools" >> "$GITHUB_ENV"
        env:
          DEBIAN_FRONTEND: noninteractive
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress
      - run: python packaging/bootstrap.py package
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.system }}
          path: dist/*
          if-no-files-found: error

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          merge-multiple: true
      - run: |
          sha256sum -- * > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft \
            --notes "The installers are unsigned. See docs/installers.md." -- *
        env:
          GH_TOKEN: ${{ github.token }}
