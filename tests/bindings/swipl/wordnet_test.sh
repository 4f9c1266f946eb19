#!/usr/bin/env bash
# One program over WordNet gives the same answers, in the same order, attached as consulted.
# shellcheck source=tests/bindings/swipl/common.sh
source "$(dirname "$0")/common.sh"
wordnet=$source_folder/../shared/data/wordnet
[[ -d $wordnet ]] || skip "$wordnet is absent"

cat "$wordnet"/wn_{hyp,ins,ent,cs,at,ant,exc}.pl >wn.pl
"$factdex" load wn.pl -o wn.fdx --quiet
LC_ALL=C.UTF-8 swipl -f none --on-error=status -g "consult('wn.pl'), main" -t halt "$here/wordnet.pl" >consulted
prolog --on-error=status -g "use_module(library(factdex)), factdex_attach('wn.fdx'), main" -t halt \
  "$here/wordnet.pl" >attached
cmp consulted attached
[[ $(cut -d'(' -f1 attached | uniq | wc -l) == 8 ]]
echo "$(wc -l <attached) answers agree"
