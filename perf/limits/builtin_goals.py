"""The goals of the sweep over the built-ins. In each, N is the size, and the names of VALUES stand for large terms."""

# Each is made only for the goals that name it, and may name those above it.
VALUES = {
    "Numbers": "findall(X_, (between(1, N, I_), X_ is I_ * 7919 mod 10000019), Numbers)",
    "Sorted": "numlist(1, N, Sorted)",
    "Odd": "findall(X_, (between(1, N, I_), X_ is 2 * I_ - 1), Odd)",
    "Atoms": "findall(X_, (member(I_, Numbers), atom_concat(word, I_, X_)), Atoms)",
    "Pairs": "pairs_keys_values(Pairs, Numbers, Numbers)",
    "Nested": "findall([X_], member(X_, Numbers), Nested)",
    "Fresh": "length(Fresh, N)",
    "Wide": "Wide =.. [f|Numbers]",
    "Deep": "foldl(deeper, Numbers, 0, Deep)",
    "Tree": "list_to_assoc(Pairs, Tree)",
    "Codes": "findall(X_, (between(1, N, _), member(X_, `é b`)), Codes)",
    "Text": "atom_codes(Text, Codes)",
    "Digits": "findall(0'7, between(1, N, _), Digits)",
    "Big": "Big is 7 ^ min(N, 370000)",
    "Other": "Other is 3 ^ min(N, 370000) + 2",
}

RULES = """
deeper(X, Term, Term + X).
any. any(_). any(_, _). any(_, _, _). any(_, _, _, _). any(_, _, _, _, _).
even(X) :- X mod 2 =:= 0.
side(X, Side) :- compare(Side, X, 1000).
first([H|_], H).
hold(Term, Holder) :- Holder = holder(Inner), Inner = Term.
total([], Sum0, Sum) => Sum = Sum0.
total([H|T], Sum0, Sum) => Next is Sum0 + H, total(T, Next, Sum).
put(Key, Old, New) :- put_assoc(Key, Old, Key, New).
delete_key(Key, Old, New) :- del_assoc(Key, Old, _, New).
factorial(K, Product, Next) :- Next is K * Product mod (1 << 2000).
items([]) --> [].
items([X|Xs]) --> [X], items(Xs).
"""

# Goals that cost about as much are joined by commas.
ONCE = """
length(Numbers, _), proper_length(Numbers, _), is_list(Numbers), ground(Numbers), same_length(Numbers, _)
member(_, Numbers)
nextto(_, _, Numbers)
select(_, Numbers, _)
select(_, Numbers, x, _)
nth0(_, Numbers, _) ; nth1(_, Numbers, _) ; nth0(_, Numbers, _, _) ; nth1(_, Numbers, _, _)
append(_, _, Numbers) ; prefix(_, Numbers)
append(Numbers, Numbers, _), append(Nested, _), flatten(Nested, _), reverse(Numbers, _), delete(Numbers, 7919, _)
last(Numbers, X), memberchk(X, Numbers), selectchk(X, Numbers, _), selectchk(X, Numbers, x, _)
once(permutation(Numbers, _))
sum_list(Numbers, _), sumlist(Numbers, _), max_list(Numbers, _), min_list(Numbers, _), clumped(Numbers, _)
max_member(_, Numbers), min_member(_, Numbers), max_member(@=<, _, Numbers), min_member(@=<, _, Numbers)
sort(Numbers, _), msort(Numbers, _), sort(0, @>=, Numbers, _)
sort(Atoms, _)
keysort(Pairs, Keyed), group_pairs_by_key(Keyed, _), transpose_pairs(Pairs, _)
predsort(compare, Numbers, _)
list_to_set(Numbers, _), is_set(Numbers), list_to_ord_set(Numbers, _)
subtract(Numbers, Odd, _)
intersection(Numbers, Odd, Both), subset(Both, Odd)
union(Numbers, Odd, _)
ord_union(Sorted, Odd, _), ord_union(Sorted, Odd, _, _), ord_union([Sorted, Odd], _), ord_symdiff(Sorted, Odd, _)
ord_subtract(Sorted, Odd, Rest), ord_disjoint(Rest, Odd), ord_intersection(Sorted, Odd, _), ord_subset(Rest, Sorted)
is_ordset(Sorted), ord_memberchk(N, Sorted), ord_add_element(Odd, 2, _), ord_del_element(Sorted, N, _)
ord_intersect(Sorted, [N])
pairs_keys(Pairs, _), pairs_values(Pairs, _), map_list_to_pairs(=, Numbers, _)
assoc_to_list(Tree, List), assoc_to_keys(Tree, _), assoc_to_values(Tree, _), ord_list_to_assoc(List, _)
maplist(any, Numbers), maplist(any, Numbers, _), maplist(any, Numbers, _, _), maplist(any, Numbers, _, _, _)
foldl(any, Numbers, _, 0, _), foldl(any, Numbers, _, _, 0, _), scanl(any, Numbers, 0, _), convlist(any, Numbers, _)
include(even, Numbers, _), exclude(even, Numbers, _), partition(even, Numbers, _, _), partition(side, Numbers, _, _, _)
must_be(list(integer), Numbers), is_of_type(list, Numbers)
phrase(items(_), Numbers), phrase(Numbers, Numbers, _)
total(Numbers, 0, _)
copy_term(Fresh, Copy), Fresh =@= Copy, subsumes_term(Fresh, Numbers), term_variables(Fresh, _, _), numbervars(Fresh)
compound_name_arguments(Wide, _, List), compare(_, List, Numbers), List == Numbers, ?=(List, Numbers), arg(_, Wide, _)
between(1, 100, _), functor(Blank, f, N), Blank = Wide
sub_term(_, Deep)
occurrences_of_term(0, Deep, _), free_of_var(_, Deep), contains_term(0, Deep), sub_var(0, Deep), _ is Deep
maplist(dif(a), Fresh), maplist(=(b), Fresh)
dif(Fresh, Numbers), maplist(=, Fresh, Numbers)
maplist(dif(X), Numbers), X = a
maplist(dif(a), Fresh), maplist([_]>>copy_term(f(_), _), Fresh), maplist(=(b), Fresh)
select(_, Fresh, _)
foldl([X, Rest, [X-_|Rest]]>>true, Numbers, [], _)
once((length(_, Length), Length >= N))
bagof(X, member(_-X, Pairs), _) ; setof(X, member(X, Numbers), _) ; group_by(K, X, member(K-X, Pairs), _)
aggregate(count, X^member(_-X, Pairs), _) ; aggregate_all(max(X, K), member(K-X, Pairs), _)
findnsols(10, X, member(X, Numbers), _)
distinct(member(_, Numbers)) ; offset(5, call_nth(member(_, Numbers), _))
limit(3, order_by([desc(X)], member(X, Sorted)))
foreach(member(X, Sorted), any(X, Numbers))
atom_chars(Text, Chars), atom_chars(_, Chars), string_chars(Text, _), string_codes(Text, _), name(Text, _)
atom_string(Text, String), string_to_atom(String, _), text_to_string(Codes, _), string_length(String, _)
upcase_atom(Text, _), downcase_atom(Text, _), string_upper(Text, _), string_lower(Text, _)
atom_concat(Text, Text, Twice), atom_concat(Text, _, Twice), string_concat(_, Text, Twice)
atomic_list_concat(Parts, ' ', Text), atomic_list_concat(Parts, _), concat_atom(Parts, -, _)
split_string(Text, " ", "é", _), split_string(Text, Text, Text, _), normalize_space(atom(_), Text)
sub_atom(Text, _, 1, _, _) ; sub_string(Text, _, _, _, b)
atom_concat(Text, x, Longer), atom_concat(Text, Longer, Whole), sub_atom(Whole, _, _, _, Longer)
atom_concat(Text, x, Longer), atom_concat(Text, Longer, Whole), sub_atom_icasechk(Whole, _, Longer)
number_codes(X, Digits), number_chars(X, _), number_string(X, String), atom_number(String, _)
format(atom(_), '~w ~q ~a~t~s~9|', [Numbers, Atoms, Text, Codes])
term_to_atom(Deep, Atom), term_to_atom(_, Atom)
term_string(Fresh, String), atom_to_term(String, _, _)
_ is Big // Other, _ is Big mod Other, atom_length(Big, _), format(atom(_), '~16r', [Big])
foldl(factorial, Sorted, 1, _)
"""

# Each is called N times, with K from 1 to N, and must not cost as much as its large argument.
OFTEN = """
first(Numbers, _)
hold(state(Numbers, _), _)
get_assoc(K, Tree, _) ; min_assoc(Tree, _, _) ; max_assoc(Tree, _, _)
call([X]>>first(Numbers, X), _)
copy_term(f(Numbers, _), _), term_variables(f(Numbers, _), _)
bagof(X, first(Numbers, X), _), distinct(first(Numbers, _)), order_by([asc(Y)], first(Numbers, Y))
catch(first(Numbers, _), _, true), aggregate_all(count, first(Numbers, _), _), findall(X, first(Numbers, X), _)
nth1(2, Numbers, _), memberchk(7919, Numbers), once(member(_, Numbers)), subtract([7919], Numbers, _)
arg(K, Wide, _), functor(Wide, _, _), compound_name_arity(Wide, _, _)
sub_atom(Text, K, 1, _, _), string_code(K, Text, _), atom_length(Text, _), atom_concat(é, _, é)
format(atom(A), 'k~d', [K]), term_to_atom(_, A)
"""

# These may grow faster than their input.
REASONS = {
    "map_assoc(any, Tree, _), gen_assoc(_, Tree, _)": "making the tree sorts, out of the cache",
    "foldl(put, Numbers, t, Built), foldl(delete_key, Numbers, Built, _)": "each step is logarithmic, out of the cache",
    "order_by([desc(X)], member(X, Atoms))": "it sorts texts, out of the cache",
    "_ is gcd(Big, Other), _ is Big rdiv Other": "a greatest common divisor takes quadratic time",
    "_ is (Other * Other) ** 1r2": "Newton's method multiplies and divides",
}
