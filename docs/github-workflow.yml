# Fails when committed circuits are stale or wrong, and publishes them as a build artifact.
# Set the repository variable QNCOMPILE_SOURCE to git+https://HOST/OWNER/qncompile@COMMIT,
# and change `qasm` below if [tool.qncompile] has another `output`.
name: QASM
on: [push, pull_request]
permissions:
  contents: read
jobs:
  circuits:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "${QNCOMPILE_SOURCE:?set the repository variable}"
        env:
          QNCOMPILE_SOURCE: ${{ vars.QNCOMPILE_SOURCE }}
      - run: qncompile build --check
      - run: for folder in qasm/*/*/; do qncompile verify "$folder"; done
      - uses: actions/upload-artifact@v4
        with:
          name: qasm
          path: qasm
