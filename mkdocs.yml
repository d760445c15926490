site_name: offerset
use_directory_urls: false
exclude_docs: "*.py"
hooks: [docs/hooks.py]
theme: { name: readthedocs, highlightjs: false }
validation: { omitted_files: warn, unrecognized_links: warn, anchors: warn }
markdown_extensions: [tables, { pymdownx.highlight: { noclasses: true } }, pymdownx.superfences]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            inherited_members: true
            filters: ["!^_"]
            merge_init_into_class: true
            separate_signature: true
            docstring_section_style: list
            docstring_options: { warn_unknown_params: true, warn_missing_types: false }
nav:
  - index.md
  - Tasks: [plan.md, range.md, flight.md, terms.md]
  - Demand: [store-sales.md, models.md, estimation.md, censored-sales.md]
  - Decisions: [assortments.md, pricing.md, price-lists.md, season.md, single-leg.md, network.md, production.md, fare-card.md]
  - Input and output: [pipelines.md, files.md, saved-files.md, plots.md]
  - Reference: [api.md, reference.md, limits.md, examples.md]
  - Background: [performance.md, papers.md, development.md]
