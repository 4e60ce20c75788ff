# The manual as a site: pip install -e '.[docs]' && mkdocs serve
site_name: puzzle
site_dir: build/site
use_directory_urls: false
exclude_docs: "*.py"
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
extra_css: [site.css]
hooks: [docs/site_hooks.py]
markdown_extensions: [{pymdownx.arithmatex: {generic: true}}, {toc: {permalink: true}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            show_labels: false
            members_order: source
            show_if_no_docstring: true
            separate_signature: true
            extensions: [griffe_sphinx]
            show_signature_annotations: true
nav:
  - Get started: [Overview: index.md, tutorial.md]
  - Find break-ups: [detect.md, results.md, identify.md, replay.md]
  - Watch the sky: [daily.md, events.md]
  - Judge the danger: [risk.md, consequences.md]
  - Reference: [inputs.md, outputs.md, workspace.md, settings.md, api.md, reference.md, glossary.md]
  - Judge the tool: [method.md, validation.md, speed.md, architecture.md]
