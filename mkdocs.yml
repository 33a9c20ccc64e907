site_name: lipopt
strict: true
theme:
  name: readthedocs

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Getting started: index.md
  - Describe a problem:
      - Spaces: spaces.md
      - Constraints: constraints.md
      - Limits on outputs: limits.md
      - Several objectives: fronts.md
      - Fitting data: fitting.md
  - Run it:
      - Stopping bad trials early: early-stopping.md
      - Running a program: cli.md
      - Experiments by hand: lab.md
      - Long runs: runs.md
      - Choosing a method: methods.md
      - Switching to lipopt: switching.md
  - Understand the result:
      - What a run has learned: plots.md
      - Certified gaps: gaps.md
  - Look up:
      - Reference: reference.md
      - File formats: formats.md
      - Contributing: contributing.md
  - Background:
      - The default method: auto.md
      - Benchmarks: benchmarks.md
      - Map of the paper: paper.md
      - Theory: theory.md
      - The paper's benchmark: paper-benchmark.md
