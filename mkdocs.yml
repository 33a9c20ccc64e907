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
  - Guide:
      - Spaces: spaces.md
      - Limits on outputs: limits.md
      - Several objectives: fronts.md
      - Fitting data: fitting.md
      - Stopping bad trials early: early-stopping.md
      - Choosing a method: methods.md
      - Certified gaps: gaps.md
      - Constraints: constraints.md
      - Long runs: runs.md
      - The command line: cli.md
      - Experiments by hand: lab.md
      - Plots and the report: plots.md
      - Switching to lipopt: switching.md
  - Background:
      - The default method: auto.md
      - Benchmarks: benchmarks.md
      - The paper's benchmark: paper-benchmark.md
      - Theory: theory.md
      - Map of the paper: paper.md
  - Look-up:
      - Reference: reference.md
      - File formats: formats.md
      - Contributing: contributing.md
