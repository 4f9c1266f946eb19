#!/usr/bin/env bash
# usage: record.sh FILE COMMAND...
# Records the command with perf into FILE, and lists where its time went. Its own output is dropped, and its status kept.
set -euo pipefail
record=$1
shift
status=0
rm -f "$record"
perf record --quiet --freq 10000 --output "$record" -- "$@" >/dev/null || status=$?
[[ -s $record ]] || exit "$status"
echo "To look closer: perf report -i $record"
perf report -i "$record" --stdio --quiet --sort symbol --percent-limit 0.5
exit "$status"
