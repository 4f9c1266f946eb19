:- op(700, xfx, ~>).
:- dynamic empty/1.
:- discontiguous value/2.
:- table reaches/2.
:- mode(shape(+, -)).
:- unordered(pair/2).

value(atom, abc).
value(quoted, 'Straße\n日本').
value(empty_atom, '').
value(nil, []).
value(nil_atom, '[]').
value(long_atom, a_name_of_more_than_sixteen_bytes).
value(longer_atom, 'An atom of more than 255 bytes has a longer record than others do, so here is one. An atom of more than 255 bytes has a longer record than others do, so here is one. An atom of more than 255 bytes has a longer record than others do, so here is one. And that is its end.').
value(string, "a\0\b").
value(integer, -7).
value(greatest_small, 1152921504606846975).
value(least_boxed, 1152921504606846976).
value(big, -123456789012345678901234567890).
value(rational, -1r3).
value(float, 2.5).
value(negative_zero, -0.0).
value(huge_float, 1.0e300).
value(infinity, 1.0Inf).
value(not_a_number, 1.5NaN).
value(list, [1, "s", [x]|_]).
value(curly, {a, b}).
value(operator, a ~> b).
value(variable, _).
value(removed, 0).

shape(a, 1).
shape(b, f(X, X)).
shape(_, [1.5, "s"]).
shape(pair(a, b), 2).
shape(c, f(g(a), 1r3)).
shape(c, f(g(b), _)).
shape(X, Y) :- edge(X, Y).

edge(a, b).
edge(b, c).
reaches(X, Y) :- edge(X, Y).
reaches(X, Z) :- reaches(X, Y), edge(Y, Z).
ready.
