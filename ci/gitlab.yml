# Tests a part on each of your benches. `lcdrig init-ci gitlab` writes this file and the scripts in ci/.
# Each bench is a shell runner with lcdrig on its PATH, the tags lcdrig and LABEL, and a file benches/LABEL.toml.
stages: [bench, merge]

variables:
  LCDRIG_CHIP: vk2c21a
  # A lost instrument must not turn into a pass, so name all that these benches can test in full.
  # Any bench can test these two. With a scope or a logic analyser, add display/frame-frequency.
  LCDRIG_REQUIRE: protocol/address protocol/ram
  # To try the workflow before a part is wired up:
  # LCDRIG_SIMULATE: "1"

# A merge request runs its own code on the bench, so one from a fork never runs here. A fork can edit
# this file too: also keep the runners to this project, and do not run a fork's pipeline in it.
workflow:
  rules:
    - if: $CI_MERGE_REQUEST_SOURCE_PROJECT_ID && $CI_MERGE_REQUEST_SOURCE_PROJECT_ID != $CI_MERGE_REQUEST_PROJECT_ID
      when: never
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH

bench:
  stage: bench
  parallel:
    matrix:
      - BENCH: [bench-a, bench-b]
  tags: [lcdrig, $BENCH]
  resource_group: $BENCH
  timeout: 60 minutes
  variables:
    LCDRIG_BOARD: benches/$BENCH.toml
    LCDRIG_DUT: golden-$BENCH
    LCDRIG_OUT: results/$BENCH
    # LCDRIG_BASELINE: baselines/$BENCH
  script:
    - ci/bench-job
  artifacts:
    when: always
    paths: [results]
    reports:
      junit: results/*/junit.xml

merge:
  stage: merge
  # The history is a folder on one runner, so this job always runs there.
  tags: [lcdrig, bench-a]
  when: always
  variables:
    LCDRIG_HISTORY: ~/lcdrig-history
    # A drop-in takes 5 originals and 20 candidates, and each bench tests one part. So name two lots from
    # `lcdrig run --parts`; the benches' runs join the second.
    # LCDRIG_REFERENCE: /srv/lots/originals
    # LCDRIG_CANDIDATE: /srv/lots/clones
    # LCDRIG_MARGINS: margins.toml
  script:
    - ci/merge-job results bench-a bench-b
  artifacts:
    when: always
    expose_as: Bench report
    paths: [results/report.html, results/, results-merged/]
