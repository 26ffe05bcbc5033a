#!/usr/bin/env bash
# Installs the last commit by both routes, and runs each copy in an empty folder.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# The two builds share their dependencies.
export CARGO_TARGET_DIR=$PWD/target/install

git clone --quiet . "$work/repository"
(cd "$work/repository" && cargo package --quiet --no-verify)
mkdir "$work/crate"
tar --extract --touch --file "$CARGO_TARGET_DIR"/package/epirepro-*.crate --directory "$work/crate" --strip-components 1
cargo install --quiet --locked --path "$work/crate" --root "$work/from-crate"
cargo install --quiet --locked --git "file://$work/repository" --root "$work/from-git" epirepro
rm -rf "$work/crate" "$work/repository"

for route in from-crate from-git; do
    mkdir "$work/$route/empty"
    (
        cd "$work/$route/empty"
        ../bin/epirepro reproduce all 2>log || { cat log; exit 1; }
        grep --quiet "Kwaghkor" reports/README.md
        test -s outputs/site/index.html
        ../bin/epirepro init review >/dev/null 2>&1
        cd review && ../../bin/epirepro verify --strict
    )
    echo "$route: runs in an empty folder"
done
