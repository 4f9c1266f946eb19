#!/usr/bin/env bash
# Makes the files of format 1, given a factdex that writes it, such as that of commit 89e11e6. The committed files are the
# evidence, and must not be made again.
#   tests/version1/make.sh FACTDEX
set -euo pipefail
factdex=$(realpath "$1")
cd "$(dirname "$0")"
db=every_kind.fdx

# Codes of one, two, four and eight bytes, and a dictionary.
numbers() {
  echo small,medium,large,vast,label
  for ((row = 0; row < 600; row++)); do
    echo "$((row % 7)),$((row * 100)),$((row * 100000)),$((row * 10000000000)),$((row % 3 * 10000000000))"
  done
}

"$factdex" load clauses.pl -o $db --force --quiet
numbers | "$factdex" add $db - --from csv --name numbers --quiet
for method in keys first-argument codewords selector selector-counts paths coordinates net automaton suffix-tree \
  factoring; do
  "$factdex" index $db shape/2 $method --quiet
done
"$factdex" index $db numbers/5 keys --arguments 2 --quiet
"$factdex" compact $db --quiet
# A later commit leaves a second segment, a second run of symbols, deletions and dead space.
echo 'numbers(1, 2, 3, 4, 5). value(added, later).' | "$factdex" add $db - --quiet
"$factdex" remove $db 'value(removed, _)' --quiet

# Structures, rules and open facts in two commits, with a net of that version's layout, and deletions.
db=shapes.fdx
python3 shapes.py | head -n -3 | "$factdex" load - -o $db --force --quiet
"$factdex" index $db p/2 net --quiet
python3 shapes.py | tail -n 3 | "$factdex" add $db - --quiet
"$factdex" remove $db 'p(_, at(48))' --quiet
