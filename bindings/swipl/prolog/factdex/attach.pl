/*  Gives a module the predicates of a database. Not for use outside this pack.

    A static predicate of facts becomes a foreign one, which looks its calls up. Any other is copied, so that SWI-Prolog
    runs its rules, tables it or changes it. The copies go through the loader, as the clauses of an imaginary file, so
    that they reload and unload as consulted ones do.
*/
:- module(factdex_attach, [attach/4, detach/2]).
:- use_module(foreign).
:- use_module(lookups).

%!  attached(?Module, ?Key, ?Lookups)
%   Lookups are the foreign predicates, each as Module:Name/Arity.
:- dynamic attached/3.
:- volatile attached/3.

%!  attach(+Module, +Key, +Db, +HonoursDynamic) is det.
%   Replaces what Key had attached to Module, if anything. One thread at a time may attach or detach.
attach(Module, Key, Db, HonoursDynamic) :-
    ( attached(Module, Key, Old) -> true ; Old = [] ),
    unit_name(Module, Key, Unit),
    findall(Step,
            ( item(nth_predicate(Db), Number, Predicate),
              step(Module, Unit-Old, HonoursDynamic, Number, Predicate, Step)
            ),
            Steps),
    findall(Lookup, element(lookup(Lookup, _, _), Steps), Lookups),
    forall(( element(Lookup, Old), \+ memberchk(Lookup, Lookups) ), drop(Lookup)),
    retractall(attached(Module, Key, _)),
    asserta(attached(Module, Key, Lookups)),
    forall(item(nth_operator(Db), _, op(Priority, Type, Name)), op(Priority, Type, Module:Name)),
    compile_steps(Module, Unit, Db, Steps),
    forall(element(lookup(Lookup, Number, _), Steps), serve(Lookup, Db, Number)).

%!  detach(+Module, +Key) is semidet.
detach(Module, Key) :-
    retract(attached(Module, Key, Lookups)),
    !,
    forall(element(Lookup, Lookups), drop(Lookup)),
    unit_name(Module, Key, Unit),
    unload_file(Unit).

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

step(Module, Earlier, HonoursDynamic, Number, predicate(Name, Arity, HasRules, IsDynamic, IsTabled), Step) :-
    functor(Head, Name, Arity),
    claim(Module:Head),
    standing(Module:Head, Earlier, Standing),
    (   Standing == taken
    ->  throw(error(permission_error(attach, procedure, Module:Name/Arity),
                    context(factdex_attach/2, 'it is already defined; declare it multifile first to add to it')))
    ;   Standing == reserved
    ->  print_message(warning, factdex_reserved(Name/Arity)),
        fail
    ;   findall(Declaration, declaration(IsDynamic-HonoursDynamic, IsTabled, Name/Arity, Declaration), Declarations),
        ( Declarations \== [] ; HasRules == true ; Standing == declared ; Head = (_ => _) )
    ->  Step = copy(Head, Declarations)
    ;   is_plain(Module), is_plain(Name)
    ->  Step = lookup(Module:Name/Arity, Number, direct)
    ;   variant_sha1(Module:Name, Hidden),
        Step = lookup(factdex_hidden:Hidden/Arity, Number, behind(Head))
    ).

declaration(true-true, _, Indicator, dynamic(Indicator)).
declaration(_, true, Indicator, table(Indicator)).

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
standing(Module:Head, _-Lookups, Standing) :-
    has(Module:Head, foreign),
    !,
    functor(Head, Name, Arity),
    ( ( memberchk(Module:Name/Arity, Lookups) ; is_dropped(Module:Name/Arity) ) -> Standing = free ; Standing = taken ).
standing(Head, _, declared) :-
    ( has(Head, multifile) ; has(Head, dynamic) ; has(Head, tabled) ),
    !.
standing(Head, Unit-_, free) :-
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

compile_steps(Module, Unit, Db, Steps) :-
    (   element(Step, Steps),
        Step \= lookup(_, _, direct)
    ->  Outcome = outcome(true),
        b_setval(factdex_compiling, compiling(Module, Db, Steps, Outcome)),
        setup_call_cleanup(open_string(":- factdex_attach:compile_pending.", In),
                           load_files(Module:Unit, [stream(In), silent(true), register(false)]),
                           close(In)),
        b_setval(factdex_compiling, []),
        arg(1, Outcome, Result),
        call(Result)
    ;   unload_file(Unit)
    ).

% The loader would only print an exception.
compile_pending :-
    b_getval(factdex_compiling, compiling(Module, Db, Steps, Outcome)),
    style_check(-discontiguous),
    catch(forall(element(Step, Steps), compile_step(Step, Module, Db)),
          Error,
          nb_setarg(1, Outcome, throw(Error))).

compile_step(lookup(_, _, direct), _, _).
compile_step(lookup(Module:Hidden/_, _, behind(Head)), _, _) :-
    Head =.. [_|Arguments],
    Call =.. [Hidden|Arguments],
    compile_aux_clauses([(Head :- Module:Call)]).
compile_step(copy(Head, Declarations), Module, Db) :-
    forall(element(Declaration, Declarations), Module:Declaration),
    forall(findnsols(10 000, Clause, search(Db, Head, [match(instances)], Clause), Clauses),
           compile_aux_clauses(Clauses)).

:- multifile prolog:message//1.

prolog:message(factdex_reserved(Indicator)) -->
    ['~q is built in, so it is not attached. factdex_query/2 reaches its clauses.'-[Indicator]].
