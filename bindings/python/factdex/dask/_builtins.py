"""What the engine's built-in predicates call. One that is in neither table is taken to call anything."""

from __future__ import annotations

from ._layout import Indicator

# For each argument that is a goal or a closure: its place, and how many arguments are added to it.
CALLERS: dict[Indicator, dict[int, int]] = {
    **{(name, 2): {0: 0, 1: 0} for name in (",", ";", "|", "->", "*->", "forall")},
    **{(name, 1): {0: 0} for name in ("\\+", "not", "tnot", "once", "ignore", "table", "distinct")},
    **{(name, 2): {1: 0} for name in ("^", ":", "distinct", "limit", "offset", "order_by")},
    **{(name, 3): {1: 0} for name in ("findall", "bagof", "setof", "aggregate", "aggregate_all")},
    **{("call", arity): {0: arity - 1} for arity in range(1, 9)},
    **{("maplist", arity): {0: arity - 1} for arity in range(2, 6)},
    **{("foldl", arity): {0: arity - 1} for arity in (4, 5)},
    ("findall", 4): {1: 0}, ("aggregate_all", 4): {2: 0}, ("catch", 3): {0: 0, 2: 0},
    ("include", 3): {0: 1}, ("exclude", 3): {0: 1}, ("partition", 4): {0: 1}, ("convlist", 3): {0: 2},
    ("predsort", 3): {0: 3},
}

# These call nothing of the user's and read no facts, at any arity.
PLAIN = frozenset(r"""
    ! true fail false repeat throw current_predicate
    = \= == \== @< @> @=< @>= =@= \=@= ?= unify_with_occurs_check compare dif subsumes_term
    var nonvar atom number integer rational float string atomic compound callable ground is_list
    functor arg =.. copy_term term_variables compound_name_arguments compound_name_arity sub_term numbervars
    is < > =< >= =:= =\= succ plus between
    length member memberchk append prefix nth0 nth1 last nextto reverse same_length select selectchk permutation delete
    flatten numlist sum_list sumlist max_list min_list max_member min_member clumped sort msort keysort list_to_set
    is_set subset subtract intersection union list_to_ord_set ord_union ord_add_element ord_del_element
    ord_intersection ord_subtract ord_subset ord_memberchk pairs_keys_values pairs_keys pairs_values transpose_pairs
    group_pairs_by_key
    atom_codes atom_chars atom_string number_codes number_chars name string_codes string_chars string_to_atom
    text_to_string atom_number number_string char_code atom_length string_length downcase_atom upcase_atom string_lower
    string_upper sub_atom sub_string atom_concat string_concat atomic_list_concat split_string
""".split())
