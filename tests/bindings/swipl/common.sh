# Shared by the tests of the SWI-Prolog pack. They are given the built program's path, and work in a scratch folder.
# shellcheck shell=bash disable=SC2034
set -euo pipefail

skip() {
  echo "skipped: $*"
  exit 77
}

here=$(realpath "$(dirname "$0")")
source_folder=$(realpath "$here/../../..")
factdex=$(realpath "$1")
foreign_folder=$(dirname "$factdex")/bindings/swipl
[[ -f $foreign_folder/factdex4pl.so ]] || skip "SWI-Prolog was not found when this was built"
[[ ${FACTDEX_SANITIZE:-} != *thread* ]] || skip "SWI-Prolog is not built with ThreadSanitizer"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r "$source_folder/data" "$work"
cd "$work"

environment=(LC_ALL=C.UTF-8)
if [[ ${FACTDEX_SANITIZE:-} == *address* ]]; then
  # SWI-Prolog does not free its memory at exit, so the tests count cursors instead. It sets its own signal stack.
  environment+=("LD_PRELOAD=$(cc -print-file-name=libasan.so)" ASAN_OPTIONS=detect_leaks=0:use_sigaltstack=0)
fi

prolog() {
  env "${environment[@]}" swipl -f none --no-packs -p library="$source_folder/bindings/swipl/prolog" \
    -p foreign="$foreign_folder" "$@"
}

run_units() { prolog --on-error=status --on-warning=status -g run_tests -t halt "$here/$1"; }
