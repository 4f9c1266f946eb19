#!/usr/bin/env bash
# Remakes the binary seeds. Run it when an index's layout changes, since a stale index is ignored.
#   tests/fuzz/make_seeds.sh build/factdex
set -euo pipefail
factdex=$(realpath "$1")
cd "$(dirname "$0")/corpus"
db=$(mktemp -d)/seed.fdx
trap 'rm -r "$(dirname "$db")"' EXIT

mixed() {
  echo ':- op(700, xfx, ~>). :- unordered(pair/2). p(a, 1). p(b, f(X, X)). p(_, [1.5, "s"]). p(pair(a, b), 1r3).
    p(c, f(g(a), 1.0e300)). p(a ~> b, 123456789012345678901234567890). p(X, Y) :- e(X, Y). e(a, b). e(b, c).'
}

flat() {
  local names=(a b c) row
  for ((row = 0; row < 90; row++)); do echo "p(${names[row % 3]}, $((row % 5 * 100000))). e(${names[row % 2]}, $row)."; done
}

keep() { { head -c 128 "$db" && tail -c +8193 "$db"; } >"database/$1"; }

seed() {
  "$1" | "$factdex" load - -o "$db" --force --quiet
  "$factdex" index "$db" p/2 "$2" --quiet
  "$factdex" compact "$db" --quiet
  keep "$1-$2"
}

for method in keys first-argument codewords selector selector-counts paths coordinates net automaton suffix-tree \
  factoring; do
  seed mixed "$method"
done
for method in codewords keys; do seed flat "$method"; done
"$factdex" remove "$db" 'e(_, 7)' --quiet
keep deletions
cp ../../version1/shapes.fdx "$db"
keep shapes-format-1
echo 'p(X, Y) :- e(X, Y).' | "$factdex" add "$db" - --quiet
"$factdex" compact "$db" --quiet
keep shapes-shredded

gzip -n <prolog/facts >any/gzip
tail -c +2 table/csv-quotes | zstd -q >any/zstd
tail -c +2 table/tsv-header | iconv -f UTF-8 -t UTF-16 >any/utf16
