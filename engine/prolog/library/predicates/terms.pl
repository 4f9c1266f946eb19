% Comparing terms, and taking them apart.

\=@=(A, B) :- \+ A =@= B.

?=(A, B) :- A == B -> true ; A \= B.

subsumes_term(G, S) :- \+ \+ (term_variables(S, Vs), G = S, term_variables(Vs, After), Vs == After).

is_list(L) :- '$list_end'(L, _, End), End == [].

compound_name_arguments(T, Name, As) :- atomic(T) -> '$expect'(compound, T) ; T =.. [Name|As].

compound_name_arity(T, Name, N) :- atomic(T) -> '$expect'(compound, T) ; functor(T, Name, N).

sub_term(T, T).
sub_term(S, T) :- compound(T), arg(_, T, A), sub_term(S, A).

term_variables(T, Vs, Tail) :- term_variables(T, L), append(L, Tail, Vs).

contains_term(S, T) :- sub_term(S, T), !.

sub_var(V, T) :- sub_term(S, T), S == V.

free_of_var(V, T) :- \+ sub_var(V, T).

occurrences_of_term(S, T, N) :- aggregate_all(count, sub_term(S, T), N).

numbervars(T) :- numbervars(T, 0, _).
numbervars(T, From, To) :- '$integer'(From), term_variables(T, Vs), '$number'(Vs, From, To).
'$number'([], N, N).
'$number'(['$VAR'(N)|Vs], N, To) :- M is N + 1, '$number'(Vs, M, To).
