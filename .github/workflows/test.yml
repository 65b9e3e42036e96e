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
      - run: make lint
      - run: make test
