# `make site` runs the notebooks into _proc, copies this file and tools/theme there, and renders it.
project:
  type: website
  output-dir: _site
  render: ["**/*.ipynb", "reference/api/*.md", "!notebooks/"]  # those are the copies to download

website:
  title: ellcomb
  favicon: theme/icon.svg
  page-navigation: true
  sidebar:
    style: floating
    search: true
    contents:
      - text: Overview
        href: index.ipynb
      - playground.ipynb
      - form.ipynb
      - section: Guides
        contents: guides/*.ipynb
      - section: The paper
        contents: paper/*.ipynb
      - section: Beyond the paper
        contents: beyond/*.ipynb
      - section: Reference
        contents: reference/*.ipynb
  page-footer: >-
    After Adam Hall's
    [“Ellipse Combining with Unknown Cross Ellipse Correlations”](https://arxiv.org/abs/2101.12034).
    ellcomb is under the Apache License 2.0.

format:
  html:
    theme: [default, theme/theme.scss]
    toc: true
    toc-depth: 3
    grid:
      sidebar-width: 250px
      body-width: 900px
      margin-width: 170px
      gutter-width: 1.2rem
    html-math-method:
      method: katex
      url: /katex/
    include-after-body: theme/after_body.html
    css: theme/playground.css
    filters: [theme/blocks.lua]
