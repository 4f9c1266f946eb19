#!/usr/bin/env bash
# usage: demo.sh FACTDEX FOLDER
# Loads WordNet into FOLDER, shows some answers, a recursive program and a proof, and times a large batch.
set -euo pipefail
factdex=$1 folder=$2
facts=$folder/wordnet.pl database=$folder/wordnet.fdx goals=$folder/goals.pl counts=$folder/counts.txt

# Prints a command as one would type it, then runs it.
show() {
  local word line="\$ $factdex"
  for word in "$@"; do
    if [[ $word == *[\ \(]* ]]; then line+=" '$word'"; else line+=" $word"; fi
  done
  printf '\n%s\n' "$line" >&2
  "$factdex" "$@"
}

# Each word's senses, and for each synset its words and what lies above and below it.
write_goals() {
  sed -nE -e 's/^word\((.*)\)\.$/sense(\1, S, P).\nsense(\1, S, noun).\nsense(\1, S, verb)./p' \
    -e 's/^gloss\(([0-9]+),.*/sense(W, \1, P).\nhypernym(\1, S).\nhypernym(S, \1).\npart_of(S, \1).\ngloss(\1, G)./p' \
    "$facts"
}

mkdir -p "$folder"
echo "Writing WordNet as Prolog facts to $facts"
python3 "$(dirname "$0")/wordnet.py" >"$facts"
write_goals >"$goals"

show load "$facts" -o "$database" --force
show query "$database" 'sense(index, Synset, Kind)' --limit 4
show query "$database" 'antonym(_, fast, _, Opposite)'
show query "$database" 'sense(violin, S, noun), hypernym(S, Kind), hypernym(Other, Kind), sense(Word, Other, _)' \
  --format table

rules=$folder/kinds.pl
cat >"$rules" <<'RULES'
:- table kind_of/2.
kind_of(Synset, Kind) :- hypernym(Synset, Kind).
kind_of(Synset, Kind) :- kind_of(Synset, Nearer), hypernym(Nearer, Kind).
is_a(Word, Other) :- sense(Word, Synset, noun), kind_of(Synset, Kind), sense(Other, Kind, noun).
RULES
printf '\n$ cat %s\n' "$rules" >&2
cat "$rules"
show query "$database" --with "$rules" 'kind_of(_, _)' --count
show why "$database" --with "$rules" 'is_a(violin, device)'

start=${EPOCHREALTIME/[.,]/}
show query "$database" --batch "$goals" --count >"$counts"
microseconds=$((${EPOCHREALTIME/[.,]/} - start))
awk -v time="$microseconds" '{ answers += $1 } END {
  printf "%d goals, %d answers, %.3f s for the whole process: %.1f million goals a second\n",
    NR, answers, time / 1e6, NR / time }' "$counts"
