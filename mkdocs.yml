# scripts/site builds this. scripts/site_pages.py adds index.md and the two pages under "Reference".
site_name: routesat
site_dir: build/site
use_directory_urls: false  # so that the pages open from disk
strict: true
not_in_nav: files/
hooks: [scripts/site_pages.py]
watch: [README.md]

theme:
  name: readthedocs
  highlightjs: false  # it would load from another host
extra_css: [site.css]
markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Home: index.md
  - Start:
      - Tutorial: tutorial.md
      - Glossary: glossary.md
      - Beside other solvers: comparison.md
  - Use:
      - Commands: commands.md
      - Spreadsheets: spreadsheets.md
      - Python: python.md
      - Roads: roads.md
      - Planning again: replanning.md
      - Batches: batches.md
  - Model:
      - Loads and drivers: fleet.md
      - Dependencies: dependencies.md
      - Shared resources: resources.md
      - Time costs: time-costs.md
      - Quoted windows: quotes.md
      - Your own rules: rules.md
      - Cookbook: cookbook.md
      - Bounds and proofs: proofs.md
  - Formats:
      - File formats: formats.md
      - VROOM's JSON: vroom.md
      - Other solvers' formats: other-formats.md
      - DIMACS Controller: controller.md
  - Reference:
      - Python names: python-reference.md
      - Command options: command-reference.md
  - Inside:
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md
      - The search: the-search.md
      - Sources: sources.md
