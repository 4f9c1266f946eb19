% Single-sided rules, which take only the goals that are instances of their heads.

total([], Sum0, Sum) => Sum = Sum0.
total([H|T], Sum0, Sum) => Next is Sum0 + H, total(T, Next, Sum).
%?- \+ \+ (numlist(1, 2000, L), total(L, 0, 2001000))
%?- total([1,2,3], 0, Sum)
%?- \+ \+ catch((total([1|_], 0, _), fail), error(existence_error(matching_rule, _), _), true)

kind(f(X, X), K) => K = twins.
kind(f(g(_), [a|T]), K), T \== [] => K = deep.
kind(f(1, "s"), K) => K = constants.
kind(X, K), X = h(I), I > 0 => K = positive.
kind(X, K), k = X => K = reversed.
kind(X, K), nonvar(X), X = m(a) => K = unified.
kind(n(X), K), X = a => K = inner.
kind(X, X) => true.
kind(_, K) => member(K, [other, again]).
%?- member(T, [_, f(_,_), f(A,A), f(b,b), f(g(1),[a]), f(g(_),[a,b]), f(_,[a,b]), f(g(1),[_,b]), f(1,"s"), f(1,_)]), kind(T, K)
%?- member(T, [h(1), h(0), k, m(_), n(_), n(b)]), kind(T, K)
%?- kind(X, X)
