#!/usr/bin/env bash
# Compares answers with SWI-Prolog's, through ../shared/yardstick, which is not part of the repository.
set -euo pipefail
shared=$(dirname "$0")/../../../shared
if [[ ! -e $shared/yardstick/agree ]] || ! command -v swipl >/dev/null; then
  echo "skipped: this needs ../shared/yardstick and SWI-Prolog"
  exit 77
fi
python3 "$shared/yardstick/agree" "$1" "$shared/cases/syntax.pl" "$(dirname "$0")/../../data/family.pl" \
  --index auto --index codewords
