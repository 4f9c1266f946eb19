#!/usr/bin/env bash
# Handles and sets hold addresses, which must neither outlive the process nor lose their code.
# shellcheck source=tests/bindings/swipl/common.sh
source "$(dirname "$0")/common.sh"

libraries=':- use_module(library(factdex)), use_module(library(prolog_db)).'
save='qsave_program(state, [goal(main), toplevel(halt), autoload(false)])'

for make in 'factdex_open(string("a."), X)' 'assert_in_db(a, X)'; do
  printf '%s\n' "$libraries" "term_expansion(made, kept(X)) :- $make." 'made.' 'main.' >holds.pl
  for goal in "consult(holds), $save" 'qcompile(holds)'; do
    if prolog --on-error=status -g "$goal" -t halt 2>errors; then exit 1; fi
    grep -q 'cannot be saved' errors
  done
  prolog -g "load_files('holds.qlf', []), kept('<not saved>')" -t halt
  rm holds.qlf
done

cat >facts.pl <<'END'
:- dynamic changing/1.
:- table closed/1.
fact(1). 'é'(2). changing(3).
rule(X) :- fact(X).
closed(X) :- closed(X) ; fact(X).
END
cat >program.pl <<END
$libraries
:- dynamic(kept/1), volatile(kept/1).
:- assert_in_db(a, X), sgdb(X), assertz(kept(X)).
:- initialization(factdex_attach(facts)).
main :- findall(X, ( fact(X) ; 'é'(X) ; changing(X) ; rule(X) ; closed(X) ), Xs), print(Xs),
        factdex_detach(facts), \\+ catch(( fact(_) ; changing(_) ; rule(_) ; closed(_) ), _, fail), write('.').
END
prolog --on-error=status -g "$save" -t halt program.pl
[[ $(prolog -x state 2>&1) == '[1,2,3,1,1].' ]]
mkdir elsewhere
sed 's/(1)/(4)/; s/(3)/(5)/' facts.pl >elsewhere/facts.pl
[[ $(cd elsewhere && prolog -x ../state 2>&1) == '[4,2,5,4,4].' ]]

prolog -g 'factdex_open(string("a."), Db), assert_in_db(a, Set), factdex_attach(facts),
           unload_foreign_library(foreign(factdex4pl)), garbage_collect_atoms, print(Db-Set)' -t halt holds.pl >printed
grep -q '<factdex>.*<prolog_db>' printed
