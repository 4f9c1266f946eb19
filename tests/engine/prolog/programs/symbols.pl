% Programs that take terms apart: interpreters, rewriting and type inference.

:- op(700, xfx, ===>).
:- op(200, xfy, and).
:- op(300, xfy, or).
:- dynamic likes/2, unused/1.

d(X, X, 1) :- !.
d(C, _, 0) :- atomic(C).
d(U+V, X, A+B) :- d(U, X, A), d(V, X, B).
d(U*V, X, A*V+U*B) :- d(U, X, A), d(V, X, B).
d(U^N, X, N*U^M*A) :- integer(N), M is N - 1, d(U, X, A).
d(sin(U), X, cos(U)*A) :- d(U, X, A).
0+X ===> X.
X+0 ===> X.
_*0 ===> 0.
0*_ ===> 0.
X*1 ===> X.
1*X ===> X.
X^1 ===> X.
simplify(T, S) :- compound(T), !, T =.. [F|As], maplist(simplify, As, Bs), U =.. [F|Bs], ( U ===> S -> true ; S = U ).
simplify(T, T).
%?- d(x^3 + 2*x*sin(x^2) + 7, x, D), simplify(D, S)

likes(ann, X) :- likes(X, prolog), X \== ann.
likes(bob, prolog).
likes(cy, prolog) :- \+ unused(cy).
prove(true, true) :- !.
prove((A,B), (P,Q)) :- !, prove(A, P), prove(B, Q).
prove(G, given(G)) :- predicate_property(G, built_in), !, call(G).
prove(G, (G :- P)) :- clause(G, B), prove(B, P).
%?- limit(2, prove(likes(bob, W), Proof))
%?- prove(likes(cy, W), Proof)
%?- clause(likes(X, Y), Body)
%?- member(G, [likes(_,_), unused(_), d(_,_,_), atom(_), nowhere]), member(P, [dynamic, defined, built_in]), predicate_property(G, P)
%?- predicate_property(d(_,_,_), number_of_clauses(N))

type(Env, v(X), T) :- memberchk(X-U, Env), T = U.
type(Env, lam(X,B), (A->T)) :- type([X-A|Env], B, T).
type(Env, app(F,X), T) :- type(Env, F, (A->T)), type(Env, X, A).
%?- type([], lam(f, lam(g, lam(x, app(app(v(f),v(x)), app(v(g),v(x)))))), T)
%?- type([], lam(x, app(v(x),v(x))), T)

holds(t).
holds(A and B) :- holds(A), holds(B).
holds(A or B) :- ( holds(A) -> true ; holds(B) ).
holds(no(A)) :- \+ holds(A).
%?- F = (P or Q) and no(P and R), term_variables(F, Vs), maplist([V]>>member(V, [t,f]), Vs), holds(F)

run([], E, E).
run([S|Ss], E0, E) :- step(S, E0, E1), run(Ss, E1, E).
step(set(X,A), E0, [X=V|E]) :- eval(A, E0, V), ( selectchk(X=_, E0, E) -> true ; E = E0 ).
step(while(A>B,Body), E0, E) :- eval(A, E0, X), eval(B, E0, Y), ( X > Y -> run(Body, E0, E1), step(while(A>B,Body), E1, E) ; E = E0 ).
eval(N, _, N) :- number(N), !.
eval(X, E, V) :- atom(X), !, ( memberchk(X=V, E) -> true ; throw(unset(X)) ).
eval(T, E, V) :- T =.. [F,A,B], eval(A, E, X), eval(B, E, Y), G =.. [F,X,Y], V is G.
%?- run([set(n,25), set(f,1), while(n>0, [set(f,f*n), set(n,n-1)])], [], E)
%?- run([set(a,b+1)], [], E)

replace(Old, New, T, New) :- T == Old, !.
replace(Old, New, T, U) :- compound(T), !, functor(T, F, N), functor(U, F, N), replace(N, Old, New, T, U).
replace(_, _, T, T).
replace(0, _, _, _, _) :- !.
replace(I, Old, New, T, U) :- arg(I, T, A), arg(I, U, B), replace(Old, New, A, B), J is I - 1, replace(J, Old, New, T, U).
%?- replace(X, g(Y), f(X, [a,X|Z], h(Y)), U)
%?- T = f(X, g(Y, a), a), occurrences_of_term(a, T, N), contains_term(g(_,_), T), sub_var(Y, T), free_of_var(Z, T)
%?- term_variables(f(X, Y, X), L, T), T = [end], G = g(A, B, A), numbervars(G)

push(X, q(N,F,[X|B]), q(s(N),F,B)).
pop(X, q(s(N),[X|F],B), q(N,F,B)).
%?- push(a, q(z,Q,Q), A), push(b, A, B), pop(X, B, C), pop(Y, C, D), \+ pop(_, D, _)

first(X, L) :- member(X, L), !.
branch(X) :- ( member(X, [1,2,3]), X > 1, ! ; X = 9 ).
branch(10).
inside(X) :- ( true -> member(X, [1,2]), ! ; X = 3 ).
inside(4).
opaque(X) :- G = !, member(X, [1,2]), G.
%?- member(L, [[a,b],[],[c]]), first(X, L)
%?- branch(X) ; inside(X) ; opaque(X)
%?- call_nth(member(X, [a,b,c]), N), call_nth(member(Y, [d,e,f]), 2)
%?- foreach(member(X, [1,2]), member(X, [2,1,3])), \+ foreach(member(X, [1,2]), Y = X)
