# Tests a part on each of your benches. `lcdrig init-ci github` writes this file and the scripts in ci/.
# Each bench is a self-hosted runner with lcdrig on its PATH, a label of its own, and a file benches/LABEL.toml.
name: Bench

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

env:
  LCDRIG_CHIP: vk2c21a
  # A lost instrument must not turn into a pass, so name all that these benches can test in full.
  # Any bench can test these two. With a scope or a logic analyser, add display/frame-frequency.
  LCDRIG_REQUIRE: protocol/address protocol/ram
  # To try the workflow before a part is wired up:
  # LCDRIG_SIMULATE: "1"

jobs:
  bench:
    # A pull request runs its own code on the bench, so one from a fork never runs here. A fork can
    # edit this file too: also require approval for all outside contributors in the repository's settings.
    if: github.event_name != 'pull_request' || github.event.pull_request.head.repo.full_name == github.repository
    strategy:
      fail-fast: false
      matrix:
        bench: [bench-a, bench-b]
    runs-on: [self-hosted, "${{ matrix.bench }}"]
    timeout-minutes: 60
    env:
      LCDRIG_BOARD: benches/${{ matrix.bench }}.toml
      LCDRIG_DUT: golden-${{ matrix.bench }}
      LCDRIG_OUT: results/${{ matrix.bench }}
      # LCDRIG_BASELINE: baselines/${{ matrix.bench }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: exec ci/bench-job
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: run-${{ matrix.bench }}
          path: results
          if-no-files-found: error

  merge:
    needs: bench
    if: ${{ !cancelled() && needs.bench.result != 'skipped' }}
    # The history is a folder on one runner, so this job always runs there.
    runs-on: [self-hosted, bench-a]
    timeout-minutes: 10
    env:
      LCDRIG_HISTORY: ~/lcdrig-history
      # A drop-in takes 5 originals and 20 candidates, and each bench tests one part. So name two lots from
      # `lcdrig run --parts`; the benches' runs join the second.
      # LCDRIG_REFERENCE: /srv/lots/originals
      # LCDRIG_CANDIDATE: /srv/lots/clones
      # LCDRIG_MARGINS: margins.toml
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v4
        with:
          pattern: run-*
          merge-multiple: true
          path: results
      - run: ci/merge-job results bench-a bench-b
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: report
          path: |
            results
            results-merged
