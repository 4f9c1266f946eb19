/*  Gives a module the predicates of a database. Not for use outside this pack.

    A static predicate of facts becomes a foreign one, which looks its calls up. One with a few rules among many facts
    becomes a single clause: a look-up that tells which rule it has come to, if any, and then a branch for each rule.
    Any other is copied, so that SWI-Prolog runs its rules, tables it or changes it. The clauses go through the loader,
    as those of an imaginary file, so that they reload and unload as consulted ones do.
*/
:- module(factdex_attach, [attach/4, detach/2]).
:- use_module(foreign).
:- use_module(lookups).
:- autoload(library(ordsets), [ord_subtract/3]).

% attached(?Unit, ?Module, ?Compiled, ?Tabled): Unit names the imaginary file, and the lists hold its predicates.
:- dynamic attached/4.

% A saved state has the predicates but not their databases, and they would stand in the way of attaching again.
:- initialization(detach_saved, restore_state).

detach_saved :-
    forall(lookup(Name, Arity, Module, _), define_lookup(Module, Name, Arity)),
    forall(attached(Unit, Module, _, _), detach_unit(Module, Unit)).

%!  attach(+Module, +Key, +Db, +HonoursDynamic) is det.
%   Replaces what Key had attached to Module, if anything. One thread at a time may attach or detach.
attach(Module, Key, Db, HonoursDynamic) :-
    unit_name(Module, Key, Unit),
    findall(Step,
            ( item(nth_predicate(Db), Number, Predicate),
              step(Module, Unit, HonoursDynamic, Db-Number, Predicate, Step)
            ),
            Steps),
    findall(Lookup, element(lookup(Lookup, _, _), Steps), Lookups),
    findall((Module:Name/Arity)-Tabling, ( element(copy(Name/Arity, _, Tabling), Steps), Tabling \== false ), Tabled),
    findall(Module:Indicator, ( element(Step, Steps), compiles(Step, Indicator) ), Compiled),
    ignore(withdraw(Module, Unit, Lookups, Compiled, Tabled)),
    asserta(attached(Unit, Module, Compiled, Tabled)),
    forall(item(nth_operator(Db), _, op(Priority, Type, Name)), op(Priority, Type, Module:Name)),
    compile_steps(Module, Unit, Db, Steps),
    % Reloading would undo a table/1 that was called while loading.
    forall(element(Table, Tabled), declare_table(Table)),
    forall(element(lookup(Lookup, Number, _), Steps), serve(Lookup, Unit, Db, Number)).

declare_table(Indicator-true) :-
    table(Indicator).
declare_table((Module:Name/Arity)-[Mode|Modes]) :-
    functor(Head, Name, Arity),
    give_modes([Mode|Modes], Head),
    table(Module:Head).

give_modes([], _).
give_modes([Position-Mode|Modes], Head) :-
    arg(Position, Head, Mode),
    give_modes(Modes, Head).

%!  detach(+Module, +Key) is semidet.
detach(Module, Key) :-
    unit_name(Module, Key, Unit),
    detach_unit(Module, Unit).

detach_unit(Module, Unit) :-
    withdraw(Module, Unit, [], [], []),
    unload_unit(Module, Unit).

% A saved state's files count as the system's own, which can be reloaded but not unloaded.
unload_unit(Module, Unit) :-
    catch(unload_file(Unit), error(permission_error(unload, file, _), _), load_unit(Module, Unit, "")).

load_unit(Module, Unit, Text) :-
    setup_call_cleanup(open_string(Text, In),
                       load_files(Module:Unit, [stream(In), silent(true), register(false)]),
                       close(In)).

% Undoes an attachment, but for what is to stay. Fails if there is none.
withdraw(Module, Unit, Lookups, Compiled, Tabled) :-
    retract(attached(Unit, Module, OldCompiled, OldTabled)),
    !,
    findall(Home:Name/Arity, lookup(Name, Arity, Home, Unit), OldLookups),
    forall(left_out(Lookup, OldLookups, Lookups), drop(Lookup)),
    forall(left_out(Indicator-_, OldTabled, Tabled), untable(Indicator)),
    forall(left_out(Indicator, OldCompiled, Compiled), abolish_own(Indicator, Unit)),
    abolish_module_tables(Module).

% In SWI-Prolog 9.0, a static predicate that is only unloaded can go on answering until its clauses are collected.
abolish_own(Module:Name/Arity, Unit) :-
    functor(Head, Name, Arity),
    (   standing(Module:Head, Unit, Standing),
        Standing == free,
        has(Module:Head, defined),
        \+ current_prolog_flag(iso, true)
    ->  abolish(Module:Name/Arity)
    ;   true
    ).

left_out(Item, Old, New) :-
    sort(Old, OldSet),
    sort(New, NewSet),
    ord_subtract(OldSet, NewSet, Rest),
    element(Item, Rest).

item(Nth, Number, Item) :-
    between(0, inf, Number),
    ( call(Nth, Number, Item) -> true ; !, fail ).

% Loading library(lists) would take longer than all the rest of attaching.
element(Item, [First|Rest]) :- ( Item = First ; element(Item, Rest) ).

unit_name(Module, Key, Unit) :-
    % A handle is hashed by its name, since closing changes its contents.
    format(string(Text), '~q', [Module:Key]),
    variant_sha1(Text, Hash),
    atom_concat(factdex_attach_, Hash, Unit).

% ---- Planning ----

step(Module, Unit, HonoursDynamic, Db-Number, predicate(Name, Arity, Count, HasRules, IsDynamic, Tabling), Step) :-
    functor(Head, Name, Arity),
    claim(Module:Head),
    standing(Module:Head, Unit, Standing),
    (   Standing == taken
    ->  throw(error(permission_error(attach, procedure, Module:Name/Arity),
                    context(factdex_attach/2, 'it is already defined; declare it multifile first to add to it')))
    ;   Standing == reserved
    ->  print_message(warning, factdex_reserved(Name/Arity)),
        fail
    ;   ( IsDynamic == true -> StaysDynamic = HonoursDynamic ; StaysDynamic = false ),
        (   StaysDynamic == false, Tabling == false, Standing \== declared, Head \= (_ => _),
            lookup_step(HasRules, Module:Head, Db-Number, Count, Lookup)
        ->  Step = Lookup
        ;   Step = copy(Name/Arity, StaysDynamic, Tabling)
        )
    ).

lookup_step(false, Module:Head, _-Number, _, Step) :-
    functor(Head, Name, Arity),
    (   is_plain(Module), is_plain(Name)
    ->  Step = lookup(Module:Name/Arity, Number, direct)
    ;   variant_sha1(Module:Name, Hidden),
        Head =.. [_|Arguments],
        Call =.. [Hidden|Arguments],
        Step = lookup(factdex_hidden:Hidden/Arity, Number, behind((Head :- factdex_hidden:Call)))
    ).
% Copying a small predicate costs little, and the branches are tried one by one.
lookup_step(true, Module:Head, Db-Number, Count, lookup(factdex_hidden:Hidden/Width, Number, behind(Clause))) :-
    Count >= 64,
    Most is min(Count // 8, 64),
    few_rules(Db, Number, Most, Rules),
    % The positions that a look-up gives hold only for these rules, so other rules get another look-up.
    variant_sha1(Module:Head-Rules, Hidden),
    Head =.. [_|Arguments],
    with_last(Arguments, Position, All),
    Call =.. [Hidden|All],
    functor(Call, _, Width),
    branches(Rules, 1, Head, Position, Branches),
    Clause = (Head :- factdex_hidden:Call, ( Position == 0 -> true ; Branches )).

% A cut in a branch cuts the look-up too, as it would cut the later clauses.
branches([], _, _, _, fail).
branches([(RuleHead :- Body)|Rules], Number, Head, Position, ( Position == Number -> Head = RuleHead, Body ; Rest )) :-
    Next is Number + 1,
    branches(Rules, Next, Head, Position, Rest).

with_last([], Last, [Last]).
with_last([First|Rest], Last, [First|All]) :- with_last(Rest, Last, All).

% SWI-Prolog 9.0 takes the name of a foreign predicate as a C string, in which a colon can mark a module.
is_plain(Name) :-
    atom_codes(Name, Codes),
    forall(element(Code, Codes), ( between(32, 126, Code), Code \== 0': )).

% Defining a predicate overrides a weak import, and is an error for any other, as in consulting.
claim(Module:Head) :-
    (   '$c_current_predicate'(_, Module:Head),
        '$get_predicate_attribute'(Module:Head, imported, _)
    ->  functor(Head, Name, Arity),
        discontiguous(Module:Name/Arity)
    ;   true
    ).

% What the program has made of a predicate so far.
standing(_:Head, _, reserved) :-
    has(system:Head, iso),
    !.
standing(Module:Head, Unit, Standing) :-
    has(Module:Head, foreign),
    !,
    functor(Head, Name, Arity),
    ( lookup(Name, Arity, Module, Owner), memberchk(Owner, [Unit, none]) -> Standing = free ; Standing = taken ).
standing(Head, _, declared) :-
    ( has(Head, multifile) ; has(Head, dynamic) ; has(Head, tabled) ),
    !.
standing(Head, Unit, free) :-
    has(Head, defined),
    source_file(Head, Unit),
    !.
standing(Head, _, taken) :-
    has(Head, defined),
    predicate_property(Head, number_of_clauses(Count)),
    Count > 0,
    !.
standing(_, _, free).

% ---- Copying ----

compiles(copy(Indicator, _, _), Indicator).
compiles(lookup(_, _, behind((Head :- _))), Name/Arity) :- functor(Head, Name, Arity).

compile_steps(Module, Unit, Db, Steps) :-
    (   element(Step, Steps),
        compiles(Step, _)
    ->  Outcome = outcome(true),
        b_setval(factdex_compiling, compiling(Module, Db, Steps, Outcome)),
        load_unit(Module, Unit, ":- factdex_attach:compile_pending."),
        b_setval(factdex_compiling, []),
        arg(1, Outcome, Result),
        call(Result)
    ;   unload_unit(Module, Unit)
    ).

% The loader would only print an exception.
compile_pending :-
    b_getval(factdex_compiling, compiling(Module, Db, Steps, Outcome)),
    style_check(-discontiguous),
    catch(forall(element(Step, Steps), compile_step(Step, Module, Db)),
          Error,
          nb_setarg(1, Outcome, throw(Error))).

compile_step(lookup(_, _, direct), _, _).
compile_step(lookup(_, _, behind(Clause)), _, _) :-
    compile_aux_clauses([Clause]).
compile_step(copy(Name/Arity, IsDynamic, _), Module, Db) :-
    ( IsDynamic == true -> dynamic(Module:Name/Arity) ; true ),
    functor(Head, Name, Arity),
    forall(findnsols(10 000, Clause, search(Db, Head, [match(instances)], Clause), Clauses),
           compile_aux_clauses(Clauses)).

:- multifile prolog:message//1.

prolog:message(factdex_reserved(Indicator)) -->
    ['~q is built in, so it is not attached. factdex_query/2 reaches its clauses.'-[Indicator]].
