% What the rules of an answer-set program need beyond Prolog's own predicates.

% Keys compare in the standard order as their terms do in gringo: by kind, sign, arity, name and arguments.
asp_order_key(T, Key) :- '$asp_key'(T, K), Key = K.
'$asp_key'(T, _) :- var(T), !, instantiation_error(T).
'$asp_key'('#inf', [0]) :- !.
'$asp_key'('#sup', [5]) :- !.
'$asp_key'(T, [1, T]) :- number(T), !.
'$asp_key'(T, [3, T]) :- string(T), !.
'$asp_key'('-'(T), [Kind, 1|Rest]) :- '$asp_key'(T, K), K = [Kind, _|Rest], !.
'$asp_key'('()', [2, 0, '']) :- !.
'$asp_key'(T, [2, 0, T]) :- atomic(T), !.
'$asp_key'(T, [4, 0, Arity, Name|Keys]) :- '$asp_parts'(T, Name, As), length(As, Arity), maplist(asp_order_key, As, Keys).
'$asp_parts'((A, B), '', [A|As]) :- !, '$asp_rest'(B, As).
'$asp_parts'(T, '', [A]) :- T = ','(A), !.
'$asp_parts'(T, Name, As) :- T =.. [Name|As].
'$asp_rest'((A, B), [A|As]) :- !, '$asp_rest'(B, As).
'$asp_rest'(Tail, [Item]) :- asp_tuple_tail(Item, Tail).

asp_tuple_tail(Item, Tail) :- nonvar(Item), !, (Item = ','(_, _) -> Tail = '{}'(Item) ; Tail = Item).
asp_tuple_tail(Item, Tail) :- Tail = '{}'(Tuple) -> Item = Tuple ; Tail \= ','(_, _), Item = Tail.

asp_negate(A, B) :- nonvar(A) -> '$asp_minus'(A, B) ; '$asp_minus'(B, A).
'$asp_minus'(A, B) :- integer(A), !, B is 0 - A.
'$asp_minus'('-'(A), B) :- !, B = A.
'$asp_minus'(A, '-'(A)) :- callable(A), A \== '#inf', A \== '#sup'.

asp_power(Base, Exponent, Power) :- Exponent >= 0 -> Power is '^'(Base, Exponent) ; Base \== 0, Power = 0.

asp_interval(Low, High, Member) :- integer(Low), integer(High), between(Low, High, Member).
