% Grammars and text.

sentence(s(N,V)) --> noun_phrase(Number, N), verb_phrase(Number, V).
noun_phrase(Number, np(D,N)) --> [D], { member(D-Number, [the-_, a-one]) }, noun(Number, N).
verb_phrase(Number, vp(V,N)) --> verb(Number, V), ( noun_phrase(_, N) | { N = none } ).
noun(one, cat) --> [cat].
noun(many, cat) --> [cats].
verb(one, see) --> [sees].
verb(many, see) --> [see].
%?- phrase(sentence(T), Words)
%?- phrase(sentence(T), [the,cats,see,a,cat,now], Rest)

sum(V) --> product(A), more(A, V).
more(A, V) --> "+", !, product(B), { C is A + B }, more(C, V).
more(A, V) --> "-", !, product(B), { C is A - B }, more(C, V).
more(V, V) --> [].
product(V) --> spaces, factor(A), spaces, ( "*" -> product(B), { V is A * B } ; { V = A } ).
factor(V) --> "(", !, sum(V), ")".
factor(V) --> numerals([D|Ds]), { number_codes(V, [D|Ds]) }.
numerals([D|Ds]) --> [D], { code_type(D, digit) }, !, numerals(Ds).
numerals([]) --> [].
spaces --> [C], { code_type(C, space) }, !, spaces.
spaces --> [].
peek(X), [X] --> [X].
each(_, []) --> [].
each(G, [X|Xs]) --> call(G, X), each(G, Xs).
%?- atom_codes('2 * (3 + 14) - 5', Cs), phrase(sum(V), Cs)
%?- phrase((peek(X), each(noun(_), L)), [cat,cats])

capitalized(W, C) :- sub_atom(W, 0, 1, _, F), sub_atom(W, 1, _, 0, R), upcase_atom(F, U), atom_concat(U, R, C).
palindrome(A) :- atom_chars(A, Cs), include([C]>>char_type(C, alpha), Cs, Ls), maplist(downcase_atom, Ls, Ds), reverse(Ds, Ds).
shifted(K, C, D) :- ( code_type(C, lower) -> D is (C - 0'a + K) mod 26 + 0'a ; D = C ).
%?- atomic_list_concat(Ws, ' ', 'über den wolken'), maplist(capitalized, Ws, Cs), atomic_list_concat(Cs, -, A)
%?- member(A, ['Step on no pets!', prolog]), palindrome(A)
%?- string_codes("hello, world", Cs), maplist(shifted(13), Cs, Ds), string_codes(S, Ds), string_code(1, S, C)
%?- split_string("the cat, the hat.", " ", ",.", Ws), msort(Ws, S), clumped(S, Counts), sort(2, @>=, Counts, Top)
%?- sub_atom(abracadabra, B, _, A, abra)
%?- member(A, ['12', '1.5e3', x1, '0x1A', '-7', '', '+3', '1e', ' 1']), ( atom_number(A, N) -> true ; N = none )
%?- member(C, [a, 'Z', '7', '_', ' ', '.', 'é', '\n', '(']), findall(T, (member(T, [alpha, alnum, digit, space, white, upper, lower, punct, graph, csym, csymf, ascii, cntrl, end_of_line, period, quote]), char_type(C, T)), Ts)
%?- member(C, [a, 'Z', '7', 'É']), member(T, [digit(_), upper(_), lower(_), xdigit(_)]), char_type(C, T)
%?- code_type(0'7, digit(W)), code_type(0'A, upper(L)), char_type(X, digit(5)), char_type(U, upper(a)), code_type(a, alpha)
%?- normalize_space(atom(A), '  a   b \n c '), normalize_space(string(S), "x  y")
%?- concat_atom([a,b], A), concat_atom([a,b], -, B)
