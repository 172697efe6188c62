site_name: moco
site_dir: build/manual
use_directory_urls: false
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
theme:
  name: readthedocs
  # It would be fetched from the network.
  highlightjs: false
extra_css: [code.css]
markdown_extensions: [pymdownx.highlight, pymdownx.superfences, toc: {permalink: true}]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., algorithms, problems]
          options:
            filters: ["!^_"]
            merge_init_into_class: true
            show_root_heading: true
            show_if_no_docstring: true
            show_source: false
            separate_signature: true
            extensions: [docs/public_members.py]
nav:
  - index.md
  - getting-started.md
  - Tutorials:
      - planning.md
      - council.md
      - modelling.md
      - comparing.md
  - concepts.md
  - Running:
      - running.md
      - scalarisers.md
      - algorithms.md
      - auto.md
      - exact.md
  - Built-in problems:
      - vrp.md
      - vrp-tables.md
      - vrp-times.md
      - routing.md
      - routing-files.md
      - routing-search.md
      - location.md
      - covering.md
      - terminals.md
      - queues.md
      - inputs.md
  - Using a plan:
      - choosing.md
      - exports.md
      - page.md
      - own-plan.md
      - replanning.md
  - Your own problem:
      - plugins.md
      - encodings.md
      - tracing.md
      - kernels.md
      - costly.md
      - workspaces.md
      - own-algorithms.md
      - shipping.md
      - compiling.md
  - Research:
      - studies.md
      - report.md
      - tuning.md
      - operators.md
      - metrics.md
      - pymoo.md
      - papers.md
  - Reference:
      - reference/commands.md
      - reference/moco.md
      - reference/problems.md
      - reference/metrics.md
      - reference/building-blocks.md
      - formats.md
      - performance.md
      - limits.md
      - compatibility.md
  - Developing:
      - architecture.md
      - contributing.md
