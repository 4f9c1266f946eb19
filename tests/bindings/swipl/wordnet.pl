% A program over WordNet's Prolog files, which prints its answers. It does not know how they were loaded.
:- table kind_of/2.
kind_of(X, Y) :- hyp(X, Y).
kind_of(X, Z) :- kind_of(X, Y), hyp(Y, Z).

first_root(X, Root) :- hyp(X, Y), !, first_root(Y, Root).
first_root(Root, Root).

answer(kinds(X, Ys)) :- limit(300, ins(_, X)), setof(Y, kind_of(X, Y), Ys).
answer(root(X, Root)) :- ent(X, _), first_root(X, Root).
answer(sibling(X, Z)) :- cs(X, _), hyp(X, Y), hyp(Z, Y), Z \== X.
answer(leaf(X)) :- ent(_, X), \+ hyp(_, X).
answer(opposite(X, Z, W)) :- at(_, X), ant(X, W, Z, W).
answer(plural(Word, Base)) :- exc(n, Word, Base), once(exc(v, _, Base)).
answer(unchanged(Part, Word)) :- exc(Part, Word, Word).
answer(forms(Base, Words)) :- bagof(Word, exc(v, Word, Base), Words).

main :- forall(answer(Answer), ( writeq(Answer), nl )).
