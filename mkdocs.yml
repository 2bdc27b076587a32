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
  - bounds.md
  - checking.md
  - paper.md
  - departures.md
  - sweeps.md
  - teaching.md
  - formats.md
  - limits.md
  - api.md
  - architecture.md
  - benchmarks.md
  - contributing.md
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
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
