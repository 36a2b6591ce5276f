site_name: qncompile
strict: true
use_directory_urls: false  # so that the site can be read from a folder
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from another site; Pygments colours the code instead

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc:
      # The anchors that code hosts give to headings.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - index.md
  - tutorial.md
  - Input:
      - input-formats.md
      - pasted-equations.md
      - grids-and-matrices.md
      - families.md
  - Compiling and solving:
      - artifacts.md
      - verify.md
      - solving.md
      - least-squares.md
      - paths.md
      - answers.md
      - devices.md
      - cloud-jobs.md
  - Reference:
      - commands.md
      - python.md
      - reference.md
      - glossary.md
  - How it works:
      - algorithm.md
      - paper.md
      - walkthrough.md
      - architecture.md
      - benchmarks.md
