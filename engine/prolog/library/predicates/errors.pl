% Raising errors, and checking types.

type_error(Type, X) :- throw(error(type_error(Type, X), _)).

domain_error(Domain, X) :- throw(error(domain_error(Domain, X), _)).

existence_error(Kind, X) :- throw(error(existence_error(Kind, X), _)).

instantiation_error(_) :- throw(error(instantiation_error, _)).

must_be(Type, X) :- is_of_type(Type, X), !.
must_be(var, X) :- throw(error(uninstantiation_error(X), _)).
must_be(ground, _) :- instantiation_error(_).
must_be(Type, L) :- memberchk(Type, [list, list(_)]), '$list_end'(L, _, End), var(End), instantiation_error(_).
must_be(list(Type), L) :- is_list(L), maplist(must_be(Type), L).
must_be(Type, X) :- '$expect'(Type, X).

is_of_type(Type, X) :-
    var(Type) -> instantiation_error(Type)
    ; memberchk(Type, [atom, atomic, callable, compound, float, ground, integer, nonvar, number, rational, string,
    var]) -> call(Type, X) ; '$type_test'(Type, X, Test) -> Test ; existence_error(type, Type).
'$type_test'(any, _, true).
'$type_test'(list, X, is_list(X)).
'$type_test'(list(T), X, (is_list(X), maplist(is_of_type(T), X))).
'$type_test'(boolean, X, (X == true ; X == false)).
'$type_test'(nonneg, X, (integer(X), X >= 0)).
'$type_test'(positive_integer, X, (integer(X), X > 0)).
'$type_test'(between(L, H), X, (number(X), X >= L, X =< H, (integer(X) ; float(L) ; float(H)), !)).
'$type_test'(oneof(L), X, (nonvar(X), \+ \+ memberchk(X, L))).
