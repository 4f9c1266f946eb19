#!/bin/bash
# `factdex difference` beside sort and comm, on a file of facts, one to a line, and on a changed copy of it: shuffled,
# with one fact in ten different. It exits with 1 unless factdex is faster, and with 2 if the two disagree.
#
#     ./dev bench set_difference [FILE]      with no FILE, it makes 5 million facts of three atoms
set -euo pipefail
export LC_ALL=C

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
old=${1:-$folder/old.pl}
new=$folder/new.pl

if (($# == 0)); then
    awk 'BEGIN {
        for (i = 0; i < 5000000; i++)
            printf "t(node_%x,link_%d,node_%x).\n", rand() * 1e6, rand() * rand() * 200, rand() * 1e6
    }' >"$old"
fi
shuf --random-source="$old" "$old" | sed '0~10s/(/(new_/' >"$new"

by_factdex() { factdex difference "$new" "$old"; }
# The two sorts run at once, and each uses every core.
by_sorting() { comm -23 <(sort -u "$new") <(sort -u "$old"); }

timed() {
    local started=$EPOCHREALTIME
    "$1" >"$folder/$1"
    awk -v started="$started" -v ended="$EPOCHREALTIME" 'BEGIN { print ended - started }'
}

theirs=$(timed by_sorting)
ours=$(timed by_factdex)
normalized() { tr -d ' ' <"$folder/$1" | sort; }
if ! cmp -s <(normalized by_factdex) <(normalized by_sorting); then
    echo "factdex and comm disagree" >&2
    exit 2
fi
awk -v ours="$ours" -v theirs="$theirs" -v lines="$(wc -l <"$folder/by_factdex")" 'BEGIN {
    printf "%d facts differ. factdex: %.2f s; sort and comm: %.2f s; %.2f times as fast (target: over 1)\n",
        lines, ours, theirs, theirs / ours
    exit ours >= theirs
}'
