# `make docs` gathers the pages in build/manual, in the places that they have in the repository,
# so that the same links work in both.
site_name: robust-cp
docs_dir: build/manual
site_dir: build/site
use_directory_urls: false
strict: true

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

nav:
  - Start: README.md
  - Guides:
      - docs/organisers.md
      - docs/researchers.md
  - Reference:
      - Commands and definitions: docs/reference.md
      - Python API: docs/api.md
      - docs/schemes.md
      - docs/formats.md
      - docs/certificates.md
  - Background:
      - docs/methods.md
      - models/README.md
      - docs/paper.md
      - docs/errata.md
      - docs/benchmarks.md
  - Project:
      - docs/development.md
      - CHANGELOG.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            filters: ["!^_"]
            heading_level: 3
            members_order: alphabetical
            separate_signature: true
            show_bases: false
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false
