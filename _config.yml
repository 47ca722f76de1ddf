title: Small Life Tests
author: the lifelib contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*"]  # the line above misses dot-folders such as .venv
execute:
  execute_notebooks: "off"  # papermill runs them
bibtex_bibfiles: [book/references.bib]
parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, substitution]
sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - numpydoc
    - sphinx-mathjax-offline
    - lifelib.compendium.extension
  recursive_update: true
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: plain
    bibtex_reference_style: author_year
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_static_path: [book/_static]
    html_theme_options:
      navbar_persistent: []  # without this the menu button is dead on phones
    maximum_signature_line_length: 80  # a long signature gets a line for each parameter
    myst_heading_anchors: 3
    nb_code_prompt_hide: hide code
    nb_code_prompt_show: show code
    nb_render_markdown_format: myst  # so that computed sentences may hold math
    numpydoc_show_class_members: false
    suppress_warnings: [mystnb.unknown_mime_type]  # the ledger rows, stored as text/csv
