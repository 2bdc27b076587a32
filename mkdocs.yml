site_name: mr_notebook
theme:
  name: readthedocs
  highlightjs: false
nav:
  - index.md
  - Installing: installing.md
  - model.md
  - data.md
  - streets.md
  - benchmark-files.md
  - results.md
  - explorer.md
  - planning.md
  - search.md
  - bounds.md
  - checking.md
  - paper.md
  - departures.md
  - sweeps.md
  - teaching.md
  - Tutorials:
      - "1. Five minutes": tutorials/01-five-minutes.md
      - "2. Waiting and walking": tutorials/02-waiting-and-walking.md
      - "3. The LP and its duals": tutorials/03-the-lp-and-its-duals.md
      - "4. Append-path rounds": tutorials/04-append-path-rounds.md
      - "5. Oracles": tutorials/05-oracles.md
      - "6. Lockers and the worst wait": tutorials/06-lockers-and-the-worst-wait.md
      - "7. How good is my plan?": tutorials/07-how-good-is-my-plan.md
      - "8. Helsinki": tutorials/08-helsinki.md
      - "9. Your own oracle": tutorials/09-your-own-oracle.md
      - "10. An experiment": tutorials/10-an-experiment.md
      - "11. Which lockers to open": tutorials/11-which-lockers.md
  - formats.md
  - limits.md
  - api.md
  - architecture.md
  - benchmarks.md
  - contributing.md
validation:
  omitted_files: warn
  anchors: warn
hooks:
  - scripts/docs_tutorials.py
markdown_extensions:
  - md_in_html
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            filters: ["!^_"]
