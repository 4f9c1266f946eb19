/*  The life of the foreign predicates that look their calls up. Not for use outside this pack. */
:- module(factdex_lookups, [serve/4, drop/1, lookup/4, has/2]).
:- use_module(foreign).

%!  lookup(?Name, ?Arity, ?Module, ?Owner)
%   Owner is `none` for one that outlived its attachment.
:- dynamic lookup/4.

%!  serve(+Indicator, +Owner, +Db, +Number) is det.
%   From now on, calls are answered by the predicate with that Number in Db.
serve(Module:Name/Arity, Owner, Db, Number) :-
    aim_lookup(Module, Name, Arity, Db, Number),
    ( is_foreign(Module:Name/Arity) -> true ; define_lookup(Module, Name, Arity) ),
    retractall(lookup(Name, Arity, Module, _)),
    assertz(lookup(Name, Arity, Module, Owner)).

%!  drop(+Indicator) is det.
%   A foreign predicate cannot safely be abolished under its own choice point. It then stays, to raise existence errors.
drop(Module:Name/Arity) :-
    drop_lookup(Module, Name, Arity, BusyCount),
    retractall(lookup(Name, Arity, Module, _)),
    (   \+ is_foreign(Module:Name/Arity)
    ->  true
    ;   BusyCount =:= 0,
        \+ current_prolog_flag(iso, true)
    ->  abolish(Module:Name/Arity)
    ;   assertz(lookup(Name, Arity, Module, none))
    ).

is_foreign(Module:Name/Arity) :-
    functor(Head, Name, Arity),
    has(Module:Head, foreign).

%!  has(+Head, +Attribute) is semidet.
%   Only for a module's own predicates. predicate_property/2 would autoload a library's one of the same name.
has(Head, Attribute) :-
    '$c_current_predicate'(_, Head),
    \+ '$get_predicate_attribute'(Head, imported, _),
    '$get_predicate_attribute'(Head, Attribute, 1).

% Declared dynamic, a foreign predicate silently loses all its answers, and SWI-Prolog has no hook that hears of it. So
% the two predicates that every such declaration goes through get a check in front.
guard_declarations :-
    guard('$set_pi_attr'(Indicator, Attribute, Value), factdex_lookups:check(Indicator, Attribute, Value)),
    guard(dynamic(Indicators, _), ( strip_module(Indicators, Module, List), factdex_lookups:check_each(List, Module) )).

guard(Head, Check) :-
    (   current_predicate(_, system:Head)
    ->  predicate_property(system:Head, implementation_module(Module)),
        '$wrap_predicate'(Module:Head, factdex, _, Wrapped, (Check, Wrapped))
    ;   true
    ).

check_each(List, Module) :-
    (   nonvar(List),
        List = [Indicator|Rest]
    ->  check(Module:Indicator, dynamic, true),
        check_each(Rest, Module)
    ;   true
    ).

check(Indicator, Attribute, Value) :-
    (   Value == true,
        ( Attribute == (dynamic) ; Attribute == (multifile) ),
        ground(Indicator),
        catch('$pi_head'(Indicator, Qualified), error(_, _), fail),
        strip_module(Qualified, Module, Head),
        functor(Head, Name, Arity),
        lookup(Name, Arity, Module, _),
        has(Module:Head, foreign)
    ->  throw(error(permission_error(modify, static_procedure, Module:Name/Arity),
                    context(Attribute/1, 'its facts are in a database; declare it before factdex_attach/1')))
    ;   true
    ).

:- initialization(guard_declarations).
