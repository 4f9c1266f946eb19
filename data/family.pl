% A small example: facts, a structured argument, rules and a tabled closure.
%
%     factdex query data/family.pl 'ancestor(X, ralph)'

% person(Id, Name, Born)
person(anne, 'Anne Isabella Milbanke', date(1792, 5, 17)).
person(george, 'George Gordon Byron', date(1788, 1, 22)).
person(ada, 'Ada Lovelace', date(1815, 12, 10)).
person(william, 'William King', date(1805, 2, 21)).
person(byron, 'Byron King-Noel', date(1836, 5, 12)).
person(annabella, 'Anne Blunt', date(1837, 9, 22)).
person(ralph, 'Ralph Milbanke', date(1839, 7, 2)).
person(judith, 'Judith Blunt-Lytton', date(1873, 2, 6)).

% parent(Parent, Child)
parent(anne, ada).
parent(george, ada).
parent(ada, byron).
parent(ada, annabella).
parent(ada, ralph).
parent(william, byron).
parent(william, annabella).
parent(william, ralph).
parent(annabella, judith).

grandparent(X, Z) :- parent(X, Y), parent(Y, Z).

:- table ancestor/2.
ancestor(X, Y) :- parent(X, Y).
ancestor(X, Z) :- ancestor(X, Y), parent(Y, Z).
