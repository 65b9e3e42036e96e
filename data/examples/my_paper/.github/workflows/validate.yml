name: Validate

on: [push, pull_request]

permissions:
  contents: read

jobs:
  notebook:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: pip install -r requirements.txt
      - name: Run the notebook, and compare every output with the stored one
        run: pytest --nbval --nbval-current-env my_paper.ipynb
