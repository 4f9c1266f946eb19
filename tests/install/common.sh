# Shared by the tests of installing. They are given the built program's path, and work outside the checkout.
# shellcheck shell=bash disable=SC2034
set -euo pipefail

source_folder=$(realpath "$(dirname "$0")/../..")
build_folder=$(dirname "$(realpath "$1")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r "$source_folder/tests/install/consumer" "$source_folder/data/family.pl" "$work"
cd "$work"

skip() {
  echo "skipped: $*"
  exit 77
}

expect() {
  [[ $1 == "$2" ]] && return
  echo "line ${BASH_LINENO[0]}: expected '$2', got '$1'" >&2
  exit 1
}

expect_main_job() { expect "$("$1" family.pl 'parent(ada, X)')" 3; }

# Builds consumer/ with the given CMake flags, and runs both of its programs.
try_consumer() {
  cmake -S consumer -B consumer-build "$@" >/dev/null
  cmake --build consumer-build --parallel 2 >/dev/null
  expect_main_job consumer-build/with_shared
  expect_main_job consumer-build/with_static
}

[[ -z ${FACTDEX_SANITIZE:-} ]] || skip "a build with sanitizers is not installed"
