name: Test and publish the book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 90  # 40 for the tests, about 15 for the build, and a margin
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0  # the released notebooks are tested from history
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: make test thorough
      - run: make book
        env:
          LIFELIB_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  deploy:
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
