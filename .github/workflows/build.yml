name: Test and build

on: [push, pull_request]

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Lint and test
        run: if [ "$RUNNER_OS" = Linux ]; then bash .ci/run; else python packaging/start.py test; fi
      - name: Build the standalone folder
        run: python packaging/start.py bundle
      - name: Try it
        run: $([ "$RUNNER_OS" = Linux ] && echo xvfb-run || true) python packaging/check_installed.py dist/natopti/natopti
      - name: Pack it, keeping links and permissions
        run: tar -czf natopti-${{ runner.os }}.tar.gz -C dist .
      - uses: actions/upload-artifact@v4
        with:
          name: natopti-${{ runner.os }}
          path: natopti-${{ runner.os }}.tar.gz
