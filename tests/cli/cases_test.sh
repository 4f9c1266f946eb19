#!/usr/bin/env bash
# The inputs of ../shared/cases, which is not part of the repository.
set -euo pipefail
shared=$(dirname "$0")/../../../shared
if [[ ! -e $shared/cases/check ]] || ! command -v swipl >/dev/null; then
  echo "skipped: this needs ../shared/cases and SWI-Prolog"
  exit 77
fi
bash "$shared/cases/check" "$1"
