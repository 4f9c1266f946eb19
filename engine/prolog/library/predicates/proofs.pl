% Proofs, for engine/query/why. A step is rule(Goal, Clause, Steps), or one of the leaves fact(Goal), built_in(Goal),
% negation(Goal) and tabled(Goal). Known is a list of the tabled answers that may be used, or `all`.

'$why'(G, Steps) :- '$why_call'(G, all, Steps, []).

% A step for this very goal, by one of its clauses.
'$why_step'(G, Known, Step) :- copy_term(G, Asked), '$why_clause'(Asked, Known, Step), G =@= Asked.

'$why_call'(G, Known, S0, S) :- '$choices'(Cut), '$why_body'(G, Cut, Known, S0, S).

'$why_clause'(G, Known, Step) :-
    '$choices'(Cut), clause(G, Body), '$clause_number'(N),
    (N == 0 -> Step = fact(G) ; Step = rule(G, N, Steps), '$why_body'(Body, Cut, Known, Steps, [])).

'$why_body'(G, _, _, _, _) :- var(G), !, call(G).
'$why_body'(true, _, _, S, S) :- !.
'$why_body'(!, Cut, _, S, S) :- !, '$cut'(Cut).
'$why_body'((A, B), Cut, K, S0, S) :- !, '$why_body'(A, Cut, K, S0, S1), '$why_body'(B, Cut, K, S1, S).
'$why_body'((A ; B), Cut, K, S0, S) :- !, (var(A) -> call(A) ; '$why_choice'(A, B, Cut, K, S0, S)).
'$why_body'((If -> A), Cut, K, S0, S) :- !, '$why_choice'((If -> A), fail, Cut, K, S0, S).
'$why_body'((If *-> A), Cut, K, S0, S) :- !, '$why_choice'((If *-> A), fail, Cut, K, S0, S).
'$why_body'(_:G, Cut, K, S0, S) :- !, '$why_body'(G, Cut, K, S0, S).
'$why_body'(G, _, K, S0, S) :- '$callee_kind'(G, Kind), '$why_goal'(Kind, G, K, S0, S).

'$why_choice'((If -> A), B, Cut, K, S0, S) :-
    !, ( '$why_call'(If, K, S0, S1) -> '$why_body'(A, Cut, K, S1, S)
       ; S0 = [negation(\+ If)|S1], '$why_body'(B, Cut, K, S1, S)).
'$why_choice'((If *-> A), B, Cut, K, S0, S) :-
    !, ( '$why_call'(If, K, S0, S1) *-> '$why_body'(A, Cut, K, S1, S)
       ; S0 = [negation(\+ If)|S1], '$why_body'(B, Cut, K, S1, S)).
'$why_choice'(A, B, Cut, K, S0, S) :- '$why_body'(A, Cut, K, S0, S) ; '$why_body'(B, Cut, K, S0, S).

% The kinds are those of CalleeKind.
'$why_goal'(0, G, K, S0, S) :- '$why_built_in'(G, K, S0, S).
'$why_goal'(1, G, _, [fact(G)|S], S) :- call(G).
'$why_goal'(2, G, K, [Step|S], S) :- '$why_clause'(G, K, Step).
'$why_goal'(3, G, K, [tabled(G)|S], S) :- K == all -> call(G) ; member(G, K).

'$why_built_in'(G, _, [negation(G)|S], S) :- (G = (\+ _) ; G = not(_) ; G = tnot(_)), !, call(G).
'$why_built_in'(once(G), K, S0, S) :- !, '$why_call'(G, K, S0, S), !.
'$why_built_in'(catch(G, Ball, R), K, S0, S) :- !, catch('$why_call'(G, K, S0, S), Ball, '$why_call'(R, K, S0, S)).
'$why_built_in'(phrase(B, L), K, S0, S) :- nonvar(B), !, '$why_built_in'(phrase(B, L, []), K, S0, S).
'$why_built_in'(phrase(B, L, R), K, S0, S) :- nonvar(B), !, '$grammar'(B, L, R, G), '$why_call'(G, K, S0, S).
'$why_built_in'(C, K, S0, S) :-
    compound(C), C =.. [call, M|As], '$unqualify'(M, G), callable(G), !,
    G =.. L, append(L, As, All), Goal =.. All, '$why_call'(Goal, K, S0, S).
'$why_built_in'(G, _, [built_in(G)|S], S) :- call(G).

% For a goal with no answer. A cut that was reached leaves out the later clauses.
'$why_not'(G, [no_answer(G, 0, Attempts)]) :-
    '$callee_kind'(G, Kind),
    ( Kind > 0 -> findall(A, '$why_rule'(G, A), Attempts)
    ; '$why_attempt'(G, 0, G, attempt(_, _, Steps), _) -> Attempts = Steps ; Attempts = []).
'$why_rule'(G, Attempt) :-
    clause(G, Body), '$clause_number'(N), '$why_attempt'(G, N, Body, Attempt, Cuts), (Cuts == true -> ! ; true).
'$why_attempt'(G, N, Body, attempt(G, N, Steps), Cuts) :-
    '$why_literals'(Body, Literals, []), '$why_reach'(Literals, true, Steps, Cuts).
'$why_literals'(G, L0, L) :-
    nonvar(G), G = (A, B) -> '$why_literals'(A, L0, L1), '$why_literals'(B, L1, L) ; L0 = [G|L].
'$why_reach'([G|Gs], Before, Steps, Cuts) :-
    \+ call((Before, G)) -> once(Before), Steps = [failed(G)]
    ; (G == ! -> Cuts = true ; true), Steps = [held(G)|Rest], '$why_reach'(Gs, (Before, G), Rest, Cuts).
