% All the answers of a goal.
'$find'(set, T, G, L) :- '$open'(B), '$offer_set'(B, T, G), \+ (G, '$add'(B, T), fail), '$close'(B, L, []).
'$find'(bag, T, G, L) :- '$list'(T, G, G, L).
'$find'(by(Keys), T, G, L) :- '$list'(T, order_by([asc(Keys)], G), G, L).
% The evaluator may answer Goal in place of Own.
'$list'(T, Goal, Own, L) :- '$open'(B), '$offer_list'(B, T, Goal), \+ (Own, '$add'(B, T), fail), '$close'(B, L, []).

findall(T, G, L) :- '$open'(B), '$offer_list'(B, T, G), \+ (G, '$add'(B, T), fail), '$close'(B, L, []).
findall(T, G, L, Tail) :- '$open'(B), '$offer_list'(B, T, G), \+ (G, '$add'(B, T), fail), '$close'(B, L, Tail).

bagof(T, G, L) :- '$bags'(bag, T, G, L).
'$bags'(How, T, G0, L) :-
    '$free_variables'(T, G0, G, Vs), (Vs == [] -> '$find'(How, T, G, All), All \== [], L = All
    ; (How == bag -> By = by(Vs) ; By = How), '$find'(By, Vs-T, G, Pairs), '$share_variables'(Pairs, _), sort(1, @=<, Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups), member(Vs-L, Groups)).

setof(T, G, Set) :- '$bags'(set, T, G, L), sort(L, Set).
'$free_variables'(T, G0, G, Vs) :-
    '$quantified'(G0, G, Q), term_variables(T-Q, Bound), term_variables(Bound-G, All), append(Bound, Vs, All).
'$quantified'(G, G, []) :- var(G), !.
'$quantified'(V^G0, G, [V|Vs]) :- !, '$quantified'(G0, G, Vs).
'$quantified'(_:G0, G, Vs) :- !, '$quantified'(G0, G, Vs).
'$quantified'(G, G, []).
'$share_variables'([], _).
'$share_variables'([W-_|T], Shared) :-
    (ground(W) -> true ; term_variables(W, Vs), append(Vs, _, Shared)), '$share_variables'(T, Shared).

aggregate_all(A, _, _) :- var(A), '$expect'(aggregate, A).
aggregate_all(count, G, N) :-
    !, '$open'(B), '$offer_count'(B, [], G), \+ (G, '$count'(B, _), fail), '$close_count'(B, N).
aggregate_all(sum(X), G, Sum) :-
    !, '$open'(B), '$set_value'(B, 0), '$offer_value'(B, V, aggregate_all(sum(X), G, V)),
    \+ (G, '$value'(B, S0), S is S0 + X, '$set_value'(B, S), fail), '$value'(B, Sum), !, '$close_count'(B, _).
aggregate_all(max(X), G, Max) :- !, '$extreme'(max(X), max(M, X), M, X, G, Max).
aggregate_all(min(X), G, Min) :- !, '$extreme'(min(X), min(M, X), M, X, G, Min).
aggregate_all(set(X), G0, Set) :- !, '$quantified'(G0, G, _), '$find'(set, X, G, L), sort(L, Set).
aggregate_all(A, G0, R) :-
    '$quantified'(G0, G, _),
    ('$is_merge'(A) -> '$answers'(V, aggregate_all(A, G, V), [R]) ; '$solve'(aggregate_all(A, G, R))).
aggregate_all(A, D, G, R) :-
    '$is_merge'(A) -> '$answers'(V, aggregate_all(A, D, G, V), [R]) ; '$aggregate_all'(A, D, G, R).
'$aggregate_all'(A, D, G0, R) :-
    '$template'(A, T), '$quantified'(G0, G, _), '$find'(set, D-T, G, Pairs), sort(Pairs, Set), pairs_values(Set, L),
    '$reduce'(A, L, R).
'$extreme'(A, E, M, X, G, R) :-
    '$open'(B), '$offer_value'(B, W, aggregate_all(A, G, W)),
    \+ (G, '$value'(B, Old), (Old == [] -> M = X ; M = Old), New is E, '$set_value'(B, New), fail), '$value'(B, V),
    '$close_count'(B, _), (V == [] -> nonvar(X), R = X ; R = V).

aggregate(A, G, R) :- '$groups'(A, A, G, V, aggregate(A, G, V), R).
aggregate(A, D, G, R) :- '$groups'(A, A-D, G, V, aggregate(A, D, G, V), R).
'$groups'(A, T, G, V, Goal, R) :-
    '$is_merge'(A) -> '$free_variables'(T, G, _, Vs), '$answers'(Vs-V, Goal, L), member(Vs-R, L) ; '$solve'(Goal), R = V.
'$is_merge'(A) :- '$is_one_merge'(A) -> true
    ; compound(A), A =.. [_, P, Q|Ps], \+ (member(Part, [P, Q|Ps]), \+ '$is_one_merge'(Part)).
'$is_one_merge'(A) :- nonvar(A), memberchk(A, [count, sum(_), max(_), min(_)]).
% These goals have each answer once, in the standard order, so the evaluator may give them.
'$answers'(T, Goal, L) :- '$open'(B), '$offer_set'(B, T, Goal), \+ ('$solve'(Goal), '$add'(B, T), fail), '$close'(B, L, []).
'$solve'(aggregate_all(A, G, R)) :- '$template'(A, T), findall(T, G, L), '$reduce'(A, L, R).
'$solve'(aggregate_all(A, D, G, R)) :- '$aggregate_all'(A, D, G, R).
'$solve'(aggregate(A, G, R)) :- '$template'(A, T), bagof(T, G, L), '$reduce'(A, L, R).
'$solve'(aggregate(A, D, G, R)) :- '$template'(A, T), setof(D-T, G, Set), pairs_values(Set, L), '$reduce'(A, L, R).

group_by(By, T, G, L) :-
    term_variables(By-T, Kept), term_variables(Kept-G, All), append(Kept, Others, All), bagof(T, Others^G, L).

foreach(Each, G) :-
    term_variables(Each, Own), term_variables(Own-G, All), append(Own, Shared, All), findall(Own, Each, Rows),
    '$call_each'(Rows, Own-Shared-G).
'$call_each'([], _).
'$call_each'([Row|Rows], Own-Shared-G) :- copy_term(Own-Shared-G, Row-Shared-Copy), Copy, '$call_each'(Rows, Own-Shared-G).

'$template'(A, _) :- var(A), '$expect'(aggregate, A).
'$template'(count, 1) :- !.
'$template'(A, X) :- memberchk(A, [sum(X), max(X), min(X), bag(X), set(X)]), !.
'$template'(A, X-W) :- memberchk(A, [max(X, W), min(X, W)]), !.
'$template'(A, Ts) :- compound(A), A =.. [_|As], \+ (member(Part, As), \+ callable(Part)), !, '$templates'(As, Ts).
'$template'(A, _) :- domain_error(aggregate_template, A).
'$templates'([], []).
'$templates'([A|As], [T|Ts]) :- '$template'(A, T), '$templates'(As, Ts).
'$reduce'(count, L, N) :- !, length(L, N).
'$reduce'(sum(_), L, S) :- !, sum_list(L, S).
'$reduce'(max(_), L, M) :- !, max_list(L, M).
'$reduce'(min(_), L, M) :- !, min_list(L, M).
'$reduce'(bag(_), L, Bag) :- !, Bag = L.
'$reduce'(set(_), L, Set) :- !, sort(L, Set).
'$reduce'(max(_, _), L, R) :- !, L = [H|T], '$best'(T, 1, H, X-W), R = max(X, W).
'$reduce'(min(_, _), L, R) :- !, L = [H|T], '$best'(T, 0, H, X-W), R = min(X, W).
'$reduce'(A, Rows, R) :- A =.. [F|As], '$reduce_columns'(As, Rows, Rs), R =.. [F|Rs].
'$reduce_columns'([], _, []).
'$reduce_columns'([A|As], Rows, [R|Rs]) :-
    '$first_column'(Rows, L, Rest), '$reduce'(A, L, R), '$reduce_columns'(As, Rest, Rs).
'$first_column'([], [], []).
'$first_column'([[H|T]|Rows], [H|Hs], [T|Ts]) :- '$first_column'(Rows, Hs, Ts).
'$best'([], _, X-W, X-W) :- must_be(number, X).
'$best'([X-W|T], Up, X0-W0, Best) :-
    (number(X0), number(X) -> true ; must_be(number, X0), must_be(number, X)), (Up == 1 -> X > X0
    ; X < X0) -> '$best'(T, Up, X-W, Best) ; '$best'(T, Up, X0-W0, Best).
