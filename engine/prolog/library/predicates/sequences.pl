% Sequences of answers. (G *-> true) is G, marked as a goal that a table must not suspend.

distinct(G) :- distinct(G, G).
distinct(W, G) :- '$wanted'(Count), term_variables(W, Vs), Row =.. [v|Vs], '$open'(B), '$want'(B, Count), (G *-> '$is_new'(B, Row)).

limit(Max, G) :-
    Max == infinite -> G ; Max > 0, '$open'(B), '$want'(B, Max), (G *-> '$count'(B, N)), (N >= Max -> ! ; true).

offset(Skip, G) :-
    '$wanted'(Count), '$natural'(Skip), All is Skip + Count, '$open'(B), '$want'(B, All), (G *-> '$count'(B, N)), N > Skip.

call_nth(G, N) :-
    (var(N) -> Last = none ; '$natural'(N), N > 0, Last = N), '$open'(B), '$want'(B, Last), (G *-> '$count'(B, N)),
    (N == Last -> ! ; true).

% Only as many rows are kept as seem to be wanted. If more are asked for after all, the goal is run again.
order_by(Order, G) :-
    '$wanted'(Count), must_be(list, Order), (Order == [] -> domain_error(non_empty_list, []) ; true),
    '$directions'(Order, Ds, Keys), Directions =.. [d|Ds], term_variables(Keys, Own), term_variables(Own-G, All),
    append(Own, Others, All), append(Keys, Others, Columns), Row =.. [r|Columns], Most is max(Count, 256),
    '$order_by'(Order, G, Most, Directions, 0, Row).
'$order_by'(Order, G, Most, Directions, Skip, Row) :-
    '$open'(B), More is Most + 1, '$offer_ranking'(B, Row, limit(More, order_by(Order, G))),
    \+ (G, '$rank'(B, Most, Directions, Row), fail),
    ( '$ranked'(B, Most, Directions, Skip, Row)
    ; '$close_count'(B, Count), Count > Most, '$order_by'(Order, G, 2147483647, Directions, Most, Row) ).
'$directions'([], [], []).
'$directions'([Order|Orders], [D|Ds], [Key|Keys]) :-
    ( var(Order) -> instantiation_error(Order) ; Order = asc(Key) -> D = 1 ; Order = desc(Key) -> D = 0
    ; domain_error(order_specifier, Order) ), '$directions'(Orders, Ds, Keys).

findnsols(N, T, G, L) :- findnsols(N, T, G, L, []).
findnsols(N, T0, G0, L, Tail) :-
    '$natural'(N), (N =:= 0 -> L = Tail ; copy_term(T0-G0, T-G), '$open'(B),
    ( (G *-> '$add'(B, T)), '$count'(B, Count), mod(Count, N) =:= 0, '$empty'(B, L, Tail)
    ; '$count'(B, Next), '$close'(B, All, Rest), (Next =:= 1 -> true ; All \== Rest), L = All, Tail = Rest )).
