name: Test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest # has the browser in which the pages are tested
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # the tests run the notebooks of earlier releases
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11" # that of requirements.lock
      - name: Install LaTeX, in which the tables are tested
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends \
            texlive-latex-base texlive-latex-recommended poppler-utils
      - run: make lint
      - run: make test

  laptops:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    env:
      CI: "" # so the tests that need Chromium or LaTeX skip where those are missing
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install -c requirements.lock -e ".[dev,cluster,pymoo]"
      - run: repro run --quick
      - run: python -m pytest --nbval notebooks tests
