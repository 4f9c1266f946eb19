% Lists.

length(L, N) :-
    '$list_end'(L, Known, End), (var(N) -> true ; '$integer'(N)), (End == [] -> N = Known
    ; nonvar(End) -> '$expect'(list, L)
    ; var(N) -> End \== N, '$lengthen'(End, Known, N)
    ; N < 0 -> throw(error(domain_error(not_less_than_zero, N), _))
    ; More is N - Known, More >= 0, '$fresh'(More, End)).

'$lengthen'([], N, N).
'$lengthen'([_|T], Known, N) :- More is Known + 1, '$lengthen'(T, More, N).

proper_length(L, N) :- '$list_end'(L, M, End), End == [], N = M.
'$fresh'(N, L) :- N =:= 0 -> L = [] ; L = [_|T], M is N - 1, '$fresh'(M, T).

member(X, [H|T]) :- '$member'(T, X, H).
'$member'(_, X, X).
'$member'([H|T], X, _) :- '$member'(T, X, H).

memberchk(X, All) :-
    '$seek'(X, All, L), L \== [], (L = [H|T] -> (X = H -> true ; memberchk(X, T)) ; type_error(list, L)).

append([], L, L).
append([H|T], L, [H|R]) :- append(T, L, R).
append(Ls, All) :- is_list(Ls) -> '$append_all'(Ls, All) ; '$expect'(list, Ls).
'$append_all'([], []).
'$append_all'([L|Ls], All) :- append(L, R, All), '$append_all'(Ls, R).

prefix(Part, Whole) :- append(Part, _, Whole).

nth0(I, L, X) :- '$item'(I, 0, L, X).
nth0(I, L, X, Rest) :- '$nth'(I, 0, L, X, Rest).

nth1(I, L, X) :- '$item'(I, 1, L, X).
nth1(I, L, X, Rest) :- '$nth'(I, 1, L, X, Rest).
'$item'(I, Base, L, X) :-
    var(I) -> L = [H|T], '$number_item'(T, H, Base, I, X)
    ; '$integer'(I), Skip is I - Base, Skip >= 0, '$drop'(Skip, L, Left, Tail), '$skip'(Left, Tail, X, _).
'$number_item'(_, X, N, N, X).
'$number_item'([H|T], _, N, I, X) :- M is N + 1, '$number_item'(T, H, M, I, X).
'$nth'(I, Base, L, X, Rest) :-
    var(I) -> '$number_items'(L, Base, I, X, Rest)
    ; '$integer'(I), Skip is I - Base, Skip >= 0, '$skip'(Skip, L, X, Rest).
'$skip'(N, [H|T], X, Rest) :- N =:= 0 -> X = H, Rest = T ; M is N - 1, Rest = [H|R], '$skip'(M, T, X, R).
'$number_items'([X|T], N, N, X, T).
'$number_items'([H|T], N, I, X, [H|R]) :- M is N + 1, '$number_items'(T, M, I, X, R).

last([H|T], X) :- '$last'(T, H, X).
'$last'([], X, X).
'$last'([H|T], _, X) :- '$last'(T, H, X).

nextto(X, Y, [X, Y|_]).
nextto(X, Y, [_|T]) :- nextto(X, Y, T).

reverse(L, R) :- (is_list(R) -> same_length(R, L) ; true), '$reverse'(L, [], R).
'$reverse'([], R, R).
'$reverse'([H|T], Done, R) :- '$reverse'(T, [H|Done], R).

same_length([], []).
same_length([_|A], [_|B]) :- same_length(A, B).

select(X, [X|T], T).
select(X, [H|T], [H|R]) :- select(X, T, R).
select(X, [X|T], Y, [Y|T]).
select(X, [H|T], Y, [H|R]) :- select(X, T, Y, R).

selectchk(X, L, Rest) :- select(X, L, R), !, Rest = R.
selectchk(X, L, Y, New) :- select(X, L, Y, R), !, New = R.

permutation(A, B) :- (is_list(B) -> same_length(B, A) ; same_length(A, B)), '$permute'(A, B).
'$permute'([], []).
'$permute'(L, [H|T]) :- select(H, L, R), '$permute'(R, T).

delete([], _, []).
delete([H|T], X, L) :- (H \= X -> L = [H|R] ; L = R), delete(T, X, R).

flatten(L, Flat) :- '$flatten'(L, F, []), Flat = F.
'$flatten'(X, L, R) :- X == [] -> L = R ; nonvar(X), X = [H|T] -> '$flatten'(H, L, M), '$flatten'(T, M, R) ; L = [X|R].

numlist(L, H, Ns) :- '$integer'(L), '$integer'(H), L =< H, '$count_down'(H, L, [], Ns).
'$count_down'(N, L, T, Ns) :- N < L -> Ns = T ; M is N - 1, '$count_down'(M, L, [N|T], Ns).

sum_list(L, Sum) :- '$sum'(L, 0, Sum).

sumlist(L, Sum) :- '$sum'(L, 0, Sum).
'$sum'([], S, S).
'$sum'([H|T], S0, Sum) :- S is S0 + H, '$sum'(T, S, Sum).

max_list([H|T], Max) :- '$max'(T, H, Max).
'$max'([], M, M).
'$max'([H|T], M0, Max) :- M is max(M0, H), '$max'(T, M, Max).

min_list([H|T], Min) :- '$min'(T, H, Min).
'$min'([], M, M).
'$min'([H|T], M0, Min) :- M is min(M0, H), '$min'(T, M, Min).

max_member(Max, L) :- sort(0, @>=, L, [Max|_]).
max_member(P, Max, [H|T]) :- '$greater'(T, P, H, M), Max = M.

min_member(Min, L) :- sort(0, @=<, L, [Min|_]).
min_member(P, Min, [H|T]) :- '$lesser'(T, P, H, M), Min = M.
'$greater'([], _, M, M).
'$greater'([X|T], P, Old, M) :- call(P, X, Old) -> '$greater'(T, P, Old, M) ; '$greater'(T, P, X, M).
'$lesser'([], _, M, M).
'$lesser'([X|T], P, Old, M) :- call(P, Old, X) -> '$lesser'(T, P, Old, M) ; '$lesser'(T, P, X, M).

clumped([], []).
clumped([H|T], [H-N|Ps]) :- '$run'(T, H, 1, N, Rest), clumped(Rest, Ps).
'$run'(L, X, N0, N, Rest) :- L = [H|T], H == X -> M is N0 + 1, '$run'(T, X, M, N, Rest) ; N = N0, Rest = L.
