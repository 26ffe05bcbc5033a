# Fails when a verdict is not the expected one, a value drifts from reports/claims.json, or a claim is skipped.
name: verify
on: [push, pull_request]
permissions:
  contents: read
env:
  # Set this repository variable to what `cargo install` needs, such as: --git ADDRESS --rev COMMIT
  EPIREPRO: ${{ vars.EPIREPRO_INSTALL }}
jobs:
  verify:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        id: cache
        with:
          path: ~/.cargo/bin/epirepro
          key: epirepro-${{ runner.os }}-${{ env.EPIREPRO }}
      - if: steps.cache.outputs.cache-hit != 'true'
        run: |
          rustup update stable
          cargo install --locked ${EPIREPRO:?set the repository variable EPIREPRO_INSTALL}
      - run: epirepro verify --strict
