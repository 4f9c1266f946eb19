% Association lists: AVL trees t(Key, Value, Lean, Left, Right), where Lean points at the deeper side.

empty_assoc(t).
'$tree'(T) :- nonvar(T), T = t(_, _, _, _, _) -> true ; T == t -> true ; '$expect'(assoc, T).

get_assoc(K, T, V) :- '$tree'(T), '$descend'(K, T, Found), '$tree'(Found), Found = t(_, V, _, _, _).

put_assoc(K, T, V, New) :- '$tree'(T), '$put'(T, K, V, U, _), New = U.
'$put'(t, K, V, t(K, V, -, t, t), yes).
'$put'(t(K0, V0, B, L, R), K, V, T, Grew) :-
    K == K0 -> T = t(K, V, B, L, R), Grew = no
    ; K @< K0 -> '$put'(L, K, V, M, G), '$grown'(G, <, t(K0, V0, B, M, R), T, Grew)
    ; '$put'(R, K, V, M, G), '$grown'(G, >, t(K0, V0, B, L, M), T, Grew).
'$grown'(no, _, T, T, no).
'$grown'(yes, Side, T0, T, Grew) :- '$tip'(Side, T0, T), (arg(3, T, -) -> Grew = no ; Grew = yes).
'$shrunk'(no, _, T, T, no).
'$shrunk'(yes, Other, T0, T, Shrank) :- '$tip'(Other, T0, T), (arg(3, T, -) -> Shrank = yes ; Shrank = no).
'$tip'(Side, t(K, V, B, L, R), T) :-
    B == (-) -> T = t(K, V, Side, L, R) ; B \== Side -> T = t(K, V, -, L, R) ; '$rotate'(Side, K, V, L, R, T), !.
'$rotate'(<, K, V, t(J, U, <, A, B), C, t(J, U, -, A, t(K, V, -, B, C))).
'$rotate'(<, K, V, t(J, U, -, A, B), C, t(J, U, >, A, t(K, V, <, B, C))).
'$rotate'(<, K, V, t(J, U, >, A, t(M, W, X, B, C)), D, t(M, W, -, t(J, U, P, A, B), t(K, V, Q, C, D))) :-
    '$leans'(X, P, Q).
'$rotate'(>, K, V, A, t(J, U, >, B, C), t(J, U, -, t(K, V, -, A, B), C)).
'$rotate'(>, K, V, A, t(J, U, -, B, C), t(J, U, <, t(K, V, >, A, B), C)).
'$rotate'(>, K, V, A, t(J, U, <, t(M, W, X, B, C), D), t(M, W, -, t(K, V, P, A, B), t(J, U, Q, C, D))) :-
    '$leans'(X, P, Q).
'$leans'(<, -, >).
'$leans'(-, -, -).
'$leans'(>, <, -).

del_assoc(K, T, V, New) :- '$tree'(T), '$delete'(T, K, V, U, _), New = U.
'$delete'(t(K0, V0, B, L, R), K, V, T, Shrank) :-
    K @< K0 -> '$delete'(L, K, V, M, S), '$shrunk'(S, >, t(K0, V0, B, M, R), T, Shrank)
    ; K0 @< K -> '$delete'(R, K, V, M, S), '$shrunk'(S, <, t(K0, V0, B, L, M), T, Shrank)
    ; V = V0, (L == t -> T = R, Shrank = yes ; R == t -> T = L, Shrank = yes
    ; B == (>) -> min_assoc(R, J, U), '$delete'(R, J, U, M, S), '$shrunk'(S, <, t(J, U, B, L, M), T, Shrank)
    ; max_assoc(L, J, U), '$delete'(L, J, U, M, S), '$shrunk'(S, >, t(J, U, B, M, R), T, Shrank)).

list_to_assoc(L, T) :-
    keysort(L, Ps), sort(1, @<, Ps, Set), length(Ps, N), (length(Set, N) -> '$balanced'(N, Ps, [], _, T)
    ; domain_error(unique_key_pairs, L)).

ord_list_to_assoc(L, T) :- list_to_assoc(L, T).
'$balanced'(0, Ps, Ps, 0, T) :- !, T = t.
'$balanced'(N, Ps, Rest, Depth, t(K, V, B, L, R)) :-
    I is N >> 1, J is N - I - 1, '$balanced'(I, Ps, [K-V|More], D, L), '$balanced'(J, More, Rest, E, R),
    Depth is D + 1, (D > E -> B = (<) ; B = (-)).

assoc_to_list(T, Ps) :- '$tree'(T), '$in_order'(T, Ps, []).
'$in_order'(t, Ps, Ps).
'$in_order'(t(K, V, _, L, R), Ps, Rest) :- '$in_order'(L, Ps, [K-V|T]), '$in_order'(R, T, Rest).

assoc_to_keys(T, Ks) :- assoc_to_list(T, Ps), pairs_keys(Ps, Ks).

assoc_to_values(T, Vs) :- assoc_to_list(T, Ps), pairs_values(Ps, Vs).

gen_assoc(K, T, V) :- ground(K) -> get_assoc(K, T, V) ; assoc_to_list(T, Ps), member(K-V, Ps).

min_assoc(T, K, V) :- '$tree'(T), T = t(J, U, _, L, _), (L == t -> K-V = J-U ; min_assoc(L, K, V)).

max_assoc(T, K, V) :- '$tree'(T), T = t(J, U, _, _, R), (R == t -> K-V = J-U ; max_assoc(R, K, V)).

map_assoc(_, t, t).
map_assoc(G, t(K, V, B, L, R), t(K, W, B, M, S)) :- map_assoc(G, L, M), call(G, V, W), map_assoc(G, R, S).
