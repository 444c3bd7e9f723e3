name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      # The test that compiles the LaTeX tables is skipped without it.
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends texlive-latex-recommended
      - run: bash .ci/run

  quick:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 15
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: macos-latest, python: "3.13"}
          - {os: windows-latest, python: "3.12"}
          - {os: ubuntu-24.04-arm, python: "3.14"}
          - {os: ubuntu-latest, python: "3.15"}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      # One command to a step, since PowerShell reports only the last one's failure.
      - run: python -m pip install -c requirements.txt -e ".[cg-descent,cluster,cutest,dev,jax]"
      - run: python -m pip install -c requirements.txt --no-deps optiprofiler
      - run: extranewton check --max-size 256
      - run: python -m pytest --quiet --numprocesses auto -m "not slow"
      - run: python -m pytest --quiet --numprocesses auto -m slow tests/runners/test_other_systems.py
