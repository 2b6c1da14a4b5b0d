# `make docs` builds the site. Paths are those of the repository: see scripts/manual_site.py.
site_name: jes
site_dir: site
use_directory_urls: false # so that the site can be read from disk
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false # The pages load nothing from elsewhere.
  navigation_depth: 2
extra_css: [docs/site.css]

hooks: [scripts/manual_site.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            show_root_heading: true
            show_root_full_path: false
            heading_level: 3
            show_source: false
            show_bases: false
            merge_init_into_class: true
            members_order: source
            docstring_section_style: list

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}

nav:
  - README.md
  - Learn:
      - docs/tutorial.md
      - docs/idea.md
  - Do:
      - docs/sweeps.md
      - docs/report.md
      - docs/add-a-method.md
      - docs/add-a-problem.md
      - docs/botorch.md
      - docs/suggest.md
      - docs/optimizer.md
      - docs/spaces.md
      - CONTRIBUTING.md
  - Look up:
      - docs/configuration.md
      - docs/api.md
      - docs/methods.md
      - docs/models.md
      - docs/problems.md
      - docs/storage.md
      - docs/architecture.md
      - docs/numerics.md
  - Results:
      - docs/findings.md
      - docs/reproduction.md
      - docs/modern.md
      - docs/leaderboard.md
      - docs/suite.md
      - docs/performance.md
