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
  - index.md
  - tutorial.md
  - Search a catalogue: [detect.md, briefing.md, explain.md, identify.md, formats.md, outputs.md, settings.md]
  - Run it every day: [daily.md, sources.md, alerts.md, events.md, jumps.md, workspace.md]
  - Replay or simulate an event: [replay.md, simulate.md]
  - Say what an event means: [assessment.md, risk.md, first-hours.md, breakup-model.md, consequence.md, stability.md, evolution.md]
  - Judge the results: [method.md, convergence.md, prefilter.md, screen.md, validation.md, speed.md, glossary.md]
  - Write code: [api.md, reference.md, architecture.md]
