site_name: dalgebra
site_dir: .site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
nav:
  - index.md
  - Tutorials: [own-algebra.md, operators.md, compiled.md, prototyping.md, constructions.md, series.md, integrators.md, classes.md, tableaux.md, design.md]
  - Look-up: [extending.md, conventions.md, derivatives.md, notation.md, command-line.md, limits.md, paper.md, reference.md]
  - Project: [architecture.md, benchmarks.md]
markdown_extensions: [tables, pymdownx.superfences]
extra_css: [site.css]
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            inherited_members: true
            members_order: __all__
            merge_init_into_class: true
            group_by_category: false
            show_attribute_values: false
            show_bases: false
            show_root_heading: true
            show_source: false
            filters: ["!^_"]
