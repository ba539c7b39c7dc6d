site_name: hyblast
theme:
  name: readthedocs
  highlightjs: false # it would be fetched from another site
extra_css: [tables.css]

nav:
  - index.md
  - guide.md
  - recipes.md
  - glossary.md
  - Reference:
      - search.md
      - input.md
      - output.md
      - database.md
      - taxonomy.md
      - translated.md
      - profiles.md
      - profile-files.md
      - alignments.md
      - annotate.md
      - migration.md
      - cluster.md
      - align.md
      - matrices.md
      - studies.md
      - api.md
      - formats.md
  - Methods:
      - method.md
      - context.md
      - repeats.md
      - statistics.md
      - benchmarks.md
      - papers.md
      - architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks:
  - scripts/manual_hooks.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [scripts/manual_hooks.py]
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false
