:- module(prolog_db,
          [ new_db/1, is_db/1, size_db/2, db_to_list/2, findall_db/3, gdb/1, sgdb/1,
            assert_in_db/2, assert_in_db/3, assert1_in_db/3, retractall_in_db/3, add/2, add/3, add_to_db/3, remove/3,
            in_db/2, in_db/3, in/2, pure_in_db/2, fact_in_db/2, fact_in_gdb/2, clause_in_db/3, clause_in_db/4,
            pdb_unnumbervars/4, select_db/4, materialize_in_db/4,
            union_db/3, intersect_db/3, difference_db/3, sym_diff_db/3, eval_db/2,
            subset_db/2, disjoint_db/2, subsumed_db/2, compare_size_db/3,
            union_in_db/5, intersect_in_db/5, difference_in_db/5, sym_diff_in_db/5, join_in_db/6, xprod_in_db/5,
            project_in_db/5, reorder_in_db/4, copy_in_db/4, move_in_db/4,
            equal_in_db/3, subset_in_db/3, disjoint_in_db/3, count_in_db/3, is_empty_in_db/2, is_empty_in_db/3,
            load_in_db/2, load_in_db/3, load_in_db/4, loadc_in_db/2, loadc_in_db/3, loadc_in_db/4,
            dump_db/2, dump_db/3, write_db/1, write_db/2, write_label_db/2, write_label_db/3,
            writeln_db/1, writeln_db/2, writeln_label_db/2, writeln_label_db/3
          ]).
:- use_module(factdex/foreign).
:- autoload(library(apply), [foldl/5, foldl/4]).
:- autoload(library(error), [must_be/2]).
:- autoload(library(lists), [nth1/3, member/2]).
:- autoload(library(terms), [mapsubterms/3]).

/** <module> Sets of clauses as values

The interface of XSB's prolog_db, on factdex's clause sets. A set never changes: an update gives a new one. `[]` is the
empty set, any other is atomic, and equal sets are ==, so they can be tabled. A set that an update takes and the one
that it gives come last, so that updates chain in grammar rules.
*/

:- meta_predicate findall_db(?, 0, -).

% ---- Whole sets ----

new_db([]).

is_db(Db) :- ( Db == [] -> true ; blob(Db, prolog_db) ).

size_db(Db, Count) :- set_size(Db, Count).

%!  db_to_list(+Db, -Clauses) is det.
%   In the standard order of terms.
db_to_list(Db, Clauses) :- findall(Clause, set_search(elements, Clause, Db), Clauses).

findall_db(Template, Goal, Db) :-
    findall(Template, Goal, Clauses),
    set_update(insert, Clauses, [], Db).

:- dynamic global_db/1.
:- volatile global_db/1.

%!  gdb(-Db) is det.
%!  sgdb(+Db) is det.
%   All threads share the global set, and backtracking does not restore it.
gdb(Db) :- with_mutex(prolog_db, ( global_db(Global) -> true ; Global = [] )), Db = Global.

sgdb(Db) :-
    set_size(Db, _),
    with_mutex(prolog_db, ( retractall(global_db(_)), assertz(global_db(Db)) )).

% ---- Updates ----

%!  assert_in_db(+Clauses, +Db0, -Db) is det.
%!  retractall_in_db(+Heads, +Db0, -Db) is det.
%   Each takes one term or a list. assert1_in_db/3 takes a list as one element.
assert_in_db(Clauses, Db) :- assert_in_db(Clauses, [], Db).
assert_in_db(Clauses, Db0, Db) :- as_list(Clauses, List), set_update(insert, List, Db0, Db).
assert1_in_db(Clause, Db0, Db) :- set_update(insert, [Clause], Db0, Db).
retractall_in_db(Heads, Db0, Db) :- as_list(Heads, List), set_update(retract, List, Db0, Db).

add(Clauses, Db) :- assert_in_db(Clauses, Db).
add(Clauses, Db0, Db) :- assert_in_db(Clauses, Db0, Db).
add_to_db(Clause, Db0, Db) :- assert1_in_db(Clause, Db0, Db).
remove(Heads, Db0, Db) :- retractall_in_db(Heads, Db0, Db).

as_list(Term, List) :- ( is_list(Term) -> List = Term ; List = [Term] ).

% ---- Asking ----

%!  in_db(+Goal, +Db) is nondet.
%   Proves Goal from Db alone, with the engine's built-ins. A predicate that Db lacks fails, and table(G) tables G.
%   A variable or a number is a head too.
in_db(Goal, Db) :-
    (   callable(Goal)
    ->  set_search(prove, Goal, Db)
    ;   clause_in_db(Goal, Body, Db),
        ( Body == true -> true ; set_search(prove, Body, Db) )
    ).

in_db(Goal, Db, Db) :- in_db(Goal, Db).
in(Goal, Db) :- in_db(Goal, Db).
pure_in_db(Goal, Db) :- in_db(Goal, Db).

fact_in_db(Fact, Db) :- set_search(facts, Fact, Db).
fact_in_gdb(Fact, Db) :- fact_in_db(Fact, Db).

clause_in_db(Head, Body, Db) :- set_search(clauses, (Head :- Body), Db).

%!  clause_in_db(?Head, -Body, -Variables, +Db) is nondet.
%   In Body, '_$Var$'(I) stands for element I of the list Variables, counted from 1.
clause_in_db(Head, Body, Variables, Db) :-
    clause_in_db(Head, Open, Db),
    term_variables(Open, Found),
    copy_term_nat(Found-Open, Marks-Numbered),
    foldl(mark_variable, Marks, 1, _),
    Body-Variables = Numbered-Found.

mark_variable('_$Var$'(Number), Number, Next) :- Next is Number + 1.

%!  pdb_unnumbervars(+Numbered, +First, -Term, ?Variables) is semidet.
%   Term has element I of Variables for each '_$Var$'(I) whose I is at least First.
pdb_unnumbervars(Numbered, First, Term, Variables) :-
    must_be(integer, First),
    mapsubterms(marked_variable(First, Variables), Numbered, Term).

marked_variable(First, Variables, Mark, Variable) :-
    subsumes_term('_$Var$'(_), Mark),
    arg(1, Mark, Number),
    integer(Number),
    Number >= First,
    nth1(Number, Variables, Variable).

select_db(Goal, Template, Db0, Db) :- set_collect([Goal, Template], Db0, [], Db).
materialize_in_db(Goal, Template, Db0, Db) :- set_collect([Goal, Template], Db0, Db0, Db).

% ---- Two sets ----

union_db(Db1, Db2, Db) :- set_combine(union, Db1, Db2, Db).
intersect_db(Db1, Db2, Db) :- set_combine(intersection, Db1, Db2, Db).
difference_db(Db1, Db2, Db) :- set_combine(difference, Db1, Db2, Db).
sym_diff_db(Db1, Db2, Db) :- set_combine(symmetric_difference, Db1, Db2, Db).

%!  eval_db(+Expression, -Db) is det.
%   Expression is made of sets and the operators +, *, - and xor.
eval_db(Expression, Db) :-
    (   compound(Expression),
        compound_name_arguments(Expression, Operator, [Left, Right]),
        operation(Operator, Operation)
    ->  eval_db(Left, Db1),
        eval_db(Right, Db2),
        set_combine(Operation, Db1, Db2, Db)
    ;   set_size(Expression, _),
        Db = Expression
    ).

operation(+, union).
operation(*, intersection).
operation(-, difference).
operation(xor, symmetric_difference).

subset_db(Db1, Db2) :- set_compare(subset, Db1, Db2).
disjoint_db(Db1, Db2) :- set_compare(disjoint, Db1, Db2).
subsumed_db(Db1, Db2) :- set_compare(subsumed, Db1, Db2).

%!  compare_size_db(+Db1, +Db2, ?Order) is semidet.
%   Order is <, = or >.
compare_size_db(Db1, Db2, Order) :-
    set_size(Db1, Size1),
    set_size(Db2, Size2),
    compare(Order, Size1, Size2).

% ---- Tables within a set, each named by Name/Arity or a prefix term ----

union_in_db(Left, Right, Target, Db0, Db) :- set_derive(union, [Target, Left, Right], 0, Db0, Db).
intersect_in_db(Left, Right, Target, Db0, Db) :- set_derive(intersection, [Target, Left, Right], 0, Db0, Db).
difference_in_db(Left, Right, Target, Db0, Db) :- set_derive(difference, [Target, Left, Right], 0, Db0, Db).
sym_diff_in_db(Left, Right, Target, Db0, Db) :- set_derive(symmetric_difference, [Target, Left, Right], 0, Db0, Db).
join_in_db(Left, Right, Columns, Target, Db0, Db) :- set_derive(join, [Target, Left, Right], Columns, Db0, Db).
xprod_in_db(Left, Right, Target, Db0, Db) :- join_in_db(Left, Right, 0, Target, Db0, Db).
project_in_db(Table, Columns, Target, Db0, Db) :- set_derive(project, [Target, Table], Columns, Db0, Db).
reorder_in_db(Table, Target, Db0, Db) :- set_derive(reorder, [Target, Table], 0, Db0, Db).
copy_in_db(Table, Target, Db0, Db) :- set_derive(copy, [Target, Table], 0, Db0, Db).
move_in_db(Table, Target, Db0, Db) :- set_derive(move, [Target, Table], 0, Db0, Db).

equal_in_db(Left, Right, Db) :- set_compare_tables(equal, [Left, Right], Db).
subset_in_db(Left, Right, Db) :- set_compare_tables(subset, [Left, Right], Db).
disjoint_in_db(Left, Right, Db) :- set_compare_tables(disjoint, [Left, Right], Db).

count_in_db(Table, Db, Count) :- set_table_size([Table], Db, Count).
is_empty_in_db(Table, Db) :- count_in_db(Table, Db, 0).
is_empty_in_db(Table, Db, Db) :- is_empty_in_db(Table, Db).

% ---- Files ----

%!  load_in_db(+File, +Excluded, +Db0, -Db) is det.
%   Adds the clauses of File but for those that unify with an element of Excluded. Directives are never added.
load_in_db(File, Db) :- load_in_db(File, [], [], Db).
load_in_db(File, Db0, Db) :- load_in_db(File, [], Db0, Db).
load_in_db(File, Excluded, Db0, Db) :-
    absolute_file_name(File, Path, [extensions(['', pl, 'P']), access(read)]),
    set_load(Path, Excluded, Db0, Db).

loadc_in_db(File, Db) :- load_in_db(File, Db).
loadc_in_db(File, Db0, Db) :- load_in_db(File, Db0, Db).
loadc_in_db(File, Excluded, Db0, Db) :- load_in_db(File, Excluded, Db0, Db).

%!  dump_db(+File, +Db) is det.
%   Writes the clauses so that they read back. Here and below, the File `userout` is the current output.
dump_db(File, Db) :- with_output(File, Db, dump_clauses(Db)).
dump_db(File, Db, Db) :- dump_db(File, Db).

dump_clauses(Db, Out) :-
    forall(set_search(elements, Clause, Db),
           ( term_variables(Clause, Variables),
             foldl(name_variable, Variables, Names, 0, _),
             write_term(Out, Clause, [quoted(true), variable_names(Names), module(system), fullstop(true), nl(true)])
           )).

name_variable(Variable, Name = Variable, Number, Next) :-
    format(atom(Name), '~W', ['$VAR'(Number), [numbervars(true)]]),
    Next is Number + 1.

write_db(Db) :- write_db(userout, Db).
write_db(File, Db) :- with_output(File, Db, write_line([], Db, '')).
writeln_db(Db) :- writeln_db(userout, Db).
writeln_db(File, Db) :- with_output(File, Db, write_line([], Db, '\n')).
write_label_db(Label, Db) :- write_label_db(userout, Label, Db).
write_label_db(File, Label, Db) :- with_output(File, Db, write_line([Label], Db, '')).
writeln_label_db(Label, Db) :- writeln_label_db(userout, Label, Db).
writeln_label_db(File, Label, Db) :- with_output(File, Db, write_line([Label], Db, '\n')).

write_line(Labels, Db, End, Out) :-
    forall(member(Label, Labels), format(Out, '~w:', [Label])),
    db_to_list(Db, Elements),
    foldl(write_element(Out), Elements, '', _),
    format(Out, '.~w', [End]).

write_element(Out, Element, Separator, ',') :- format(Out, '~w~w', [Separator, Element]).

% The set is checked first, so that a wrong call leaves the file as it was.
with_output(File, Db, Write) :-
    set_size(Db, _),
    (   File == userout
    ->  current_output(Out),
        call(Write, Out)
    ;   is_stream(File)
    ->  call(Write, File)
    ;   setup_call_cleanup(open(File, write, Out, [encoding(utf8)]), call(Write, Out), close(Out))
    ).
