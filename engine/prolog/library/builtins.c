/* The table of built-in predicates. docs/language.md lists the same ones, and a test keeps the two equal. */
#include "engine/prolog/library/builtins.h"

#include "engine/prolog/offers.h"

#define RESERVED(name, arity, control) \
    { name, arity, control, .is_reserved = true }
#define IN_LINE(name, arity, control) \
    { name, arity, .variant = (control) }
#define NATIVE(name, arity, function, detail) \
    { name, arity, detail, .native = (function) }
#define DEFINED(name, arity, text) \
    { name, arity, .clauses = (text) }
#define TYPE_TEST(name, types) NATIVE(name, 1, native_has_type, types)
#define CONVERSION(name, first, second) NATIVE(name, 2, native_convert_text, BETWEEN_FORMS(first, second))

/* clang-format off */
static const Builtin BUILTINS[] = {
    /* ---- Control ---- */
    RESERVED(",", 2, CONTROL_AND),
    RESERVED(";", 2, CONTROL_OR),
    RESERVED("|", 2, CONTROL_OR),
    RESERVED("->", 2, CONTROL_IF),
    RESERVED("*->", 2, CONTROL_SOFT_IF),
    RESERVED("\\+", 1, CONTROL_NOT),
    RESERVED("!", 0, CONTROL_CUT),
    RESERVED("true", 0, CONTROL_TRUE),
    RESERVED("fail", 0, CONTROL_FAIL),
    RESERVED("call", 1, CONTROL_CALL),
    IN_LINE("call", 2, CONTROL_CALL),
    IN_LINE("call", 3, CONTROL_CALL),
    IN_LINE("call", 4, CONTROL_CALL),
    IN_LINE("call", 5, CONTROL_CALL),
    IN_LINE("call", 6, CONTROL_CALL),
    IN_LINE("call", 7, CONTROL_CALL),
    IN_LINE("call", 8, CONTROL_CALL),
    IN_LINE("false", 0, CONTROL_FAIL),
    IN_LINE("not", 1, CONTROL_NOT),
    IN_LINE("tnot", 1, CONTROL_NOT),
    IN_LINE("once", 1, CONTROL_ONCE),
    IN_LINE("ignore", 1, CONTROL_IGNORE),
    IN_LINE("forall", 2, CONTROL_FORALL),
    {"table", 1, DEFINITION_IS_TABLED, .clauses = "table(G) :- G."},
    IN_LINE(":", 2, CONTROL_MODULE),
    DEFINED("^", 2, "_^G :- G."),
    DEFINED("repeat", 0, "repeat :- between(1, inf, _)."),
    DEFINED("apply", 2, "apply(M, As) :- $unqualify(M, G), G =.. L, append(L, As, All), Goal =.. All, Goal."),
    DEFINED("$unqualify", 2, "$unqualify(M, G) :- nonvar(M), M = _:G0 -> $unqualify(G0, G) ; G = M."),
    DEFINED("catch", 3, "catch(G, Ball, R) :- $catch(Ball, Left, Caught), (var(Caught) -> G, $leave(Left) ; R)."),
    NATIVE("$catch", 3, native_enter_catch, 0),
    NATIVE("$leave", 1, native_leave_catch, 0),
    NATIVE("throw", 1, native_throw, 0),
    DEFINED("$expect", 2, "$expect(Type, X) :- "
                          "var(X) -> throw(error(instantiation_error, _)) ; throw(error(type_error(Type, X), _))."),
    DEFINED("$integer", 1, "$integer(X) :- integer(X) -> true ; $expect(integer, X)."),
    DEFINED("$natural", 1, "$natural(X) :- $integer(X), "
                           "(X >= 0 -> true ; throw(error(domain_error(not_less_than_zero, X), _)))."),
    DEFINED("assertion", 1, "assertion(G) :- \\+ \\+ G -> true ; throw(error(assertion_error(fail, G), _))."),
    DEFINED("abolish_all_tables", 0, "abolish_all_tables."),
    DEFINED(">>", 2, "Ps>>B :- $lambda(Ps, B, [])."),
    DEFINED(">>", 3, ">>(Ps, B, A) :- $lambda(Ps, B, [A])."),
    DEFINED(">>", 4, ">>(Ps, B, A1, A2) :- $lambda(Ps, B, [A1, A2])."),
    DEFINED(">>", 5, ">>(Ps, B, A1, A2, A3) :- $lambda(Ps, B, [A1, A2, A3])."),
    DEFINED(">>", 6, ">>(Ps, B, A1, A2, A3, A4) :- $lambda(Ps, B, [A1, A2, A3, A4])."),
    DEFINED(">>", 7, ">>(Ps, B, A1, A2, A3, A4, A5) :- $lambda(Ps, B, [A1, A2, A3, A4, A5])."),
    DEFINED("$lambda", 3, "$lambda(Ps0, B0, As) :- copy_term(Ps0-B0, Ps1-B), "
                          "(nonvar(Ps0), Ps0 = Free/_ -> Ps1 = Free/Ps ; Ps = Ps1), $pass(Ps, As, B)."),
    DEFINED("$pass", 3, "$pass([P|Ps], [A|As], B) :- !, P = A, $pass(Ps, As, B). "
                        "$pass(_, As, B) :- As == [] -> B ; apply(B, As)."),

    /* ---- Errors ---- */
    DEFINED("type_error", 2, "type_error(Type, X) :- throw(error(type_error(Type, X), _))."),
    DEFINED("domain_error", 2, "domain_error(Domain, X) :- throw(error(domain_error(Domain, X), _))."),
    DEFINED("existence_error", 2, "existence_error(Kind, X) :- throw(error(existence_error(Kind, X), _))."),
    DEFINED("instantiation_error", 1, "instantiation_error(_) :- throw(error(instantiation_error, _))."),
    DEFINED("must_be", 2, "must_be(Type, X) :- is_of_type(Type, X), !. "
                          "must_be(var, X) :- throw(error(uninstantiation_error(X), _)). "
                          "must_be(ground, _) :- instantiation_error(_). "
                          "must_be(Type, L) :- memberchk(Type, [list, list(_)]), $list_end(L, _, End), var(End), "
                          "    instantiation_error(_). "
                          "must_be(list(Type), L) :- is_list(L), maplist(must_be(Type), L). "
                          "must_be(Type, X) :- $expect(Type, X)."),
    DEFINED("is_of_type", 2, "is_of_type(Type, X) :- var(Type) -> instantiation_error(Type) "
                             "; memberchk(Type, [atom, atomic, callable, compound, float, ground, integer, nonvar, number, "
                             "                   rational, string, var]) -> call(Type, X) "
                             "; $type_test(Type, X, Test) -> Test ; existence_error(type, Type)."),
    DEFINED("$type_test", 3, "$type_test(any, _, true). $type_test(list, X, is_list(X)). "
                             "$type_test(list(T), X, (is_list(X), maplist(is_of_type(T), X))). "
                             "$type_test(boolean, X, (X == true ; X == false)). "
                             "$type_test(nonneg, X, (integer(X), X >= 0)). "
                             "$type_test(positive_integer, X, (integer(X), X > 0)). "
                             "$type_test(between(L, H), X, (number(X), X >= L, X =< H, (integer(X) ; float(L) ; float(H)), !)). "
                             "$type_test(oneof(L), X, (nonvar(X), \\+ \\+ memberchk(X, L)))."),

    /* ---- The program ---- */
    NATIVE("clause", 2, native_clause, 0),
    DEFINED("current_predicate", 1, "current_predicate(Name/Arity) :- $defined(Name, Arity)."),
    NATIVE("$defined", 2, native_is_defined, 0),
    NATIVE("$properties", 2, native_properties, 0),
    DEFINED("predicate_property", 2, "predicate_property(M, P) :- $unqualify(M, G), $properties(G, p(B, D, T, N)), "
                                     "(P = defined ; B == 1, P = built_in ; D == 1, P = dynamic ; T == 1, P = tabled "
                                     "; B == 0, P = number_of_clauses(N))."),
    DEFINED("phrase", 2, "phrase(B, L) :- phrase(B, L, [])."),
    DEFINED("phrase", 3, "phrase(B, _, _) :- var(B), $expect(callable, B). "
                         "phrase(_, S0, S) :- member(L, [S0, S]), L \\= [], L \\= [_|_], $expect(list, L). "
                         "phrase(B, S0, S) :- $grammar(B, S0, S, G), G."),
    DEFINED("$grammar", 4, "$grammar(B, S0, S, phrase(B, S0, S)) :- var(B), !. "
                           "$grammar((A, B), S0, S, (P, Q)) :- !, $grammar(A, S0, T, P), $grammar(B, T, S, Q). "
                           "$grammar((A -> B), S0, S, (P -> Q)) :- !, $grammar(A, S0, T, P), $grammar(B, T, S, Q). "
                           "$grammar((A ; B), S0, S, (P ; Q)) :- !, $grammar(A, S0, S, P), $grammar(B, S0, S, Q). "
                           "$grammar(|(A, B), S0, S, G) :- !, $grammar((A ; B), S0, S, G). "
                           "$grammar(\\+ A, S0, S, (\\+ P, S0 = S)) :- !, $grammar(A, S0, _, P). "
                           "$grammar({}(G), S0, S, (G, S0 = S)) :- !. "
                           "$grammar(!, S0, S, (!, S0 = S)) :- !. "
                           "$grammar(L, S0, S, S0 = T) :- is_list(L), !, append(L, S, T). "
                           "$grammar(B, S0, S, S0 = T) :- string(B), !, string_codes(B, L), append(L, S, T). "
                           "$grammar(M, S0, S, G) :- $unqualify(M, B), (callable(B) -> true ; $expect(callable, B)), "
                           "    B =.. L, append(L, [S0, S], All), G =.. All."),

    /* ---- All answers. (G *-> true) is G, marked as a goal that a table must not suspend. ---- */
    NATIVE("$open", 1, native_open_bag, 0),
    NATIVE("$add", 2, native_add_to_bag, 0),
    NATIVE("$close", 3, native_close_bag, 0),
    NATIVE("$count", 2, native_count, 0),
    NATIVE("$close_count", 2, native_close_count, 0),
    NATIVE("$value", 2, native_bag_value, 0),
    NATIVE("$set_value", 2, native_set_bag_value, 0),
    NATIVE("$is_new", 2, native_is_new, 0),
    NATIVE("$offer_count", 3, native_offer, OFFER_COUNT),
    NATIVE("$offer_sum", 3, native_offer, OFFER_SUM),
    NATIVE("$offer_max", 3, native_offer, OFFER_MAX),
    NATIVE("$offer_min", 3, native_offer, OFFER_MIN),
    NATIVE("$offer_set", 3, native_offer, OFFER_SET),
    DEFINED("$find", 4, "$find(How, T, G, L) :- $open(B), (How == set -> $offer_set(B, T, G) ; true), "
                        "\\+ (G, $add(B, T), fail), $close(B, L, [])."),
    DEFINED("findall", 3, "findall(T, G, L) :- $open(B), \\+ (G, $add(B, T), fail), $close(B, L, [])."),
    DEFINED("findall", 4, "findall(T, G, L, Tail) :- $open(B), \\+ (G, $add(B, T), fail), $close(B, L, Tail)."),
    DEFINED("bagof", 3, "bagof(T, G, L) :- $bags(bag, T, G, L)."),
    DEFINED("$bags", 4, "$bags(How, T, G0, L) :- $free_variables(T, G0, G, Vs), "
                        "(Vs == [] -> $find(How, T, G, All), All \\== [], L = All "
                        "; $find(How, Vs-T, G, Pairs), $share_variables(Pairs, _), sort(1, @=<, Pairs, Sorted), "
                        "  group_pairs_by_key(Sorted, Groups), member(Vs-L, Groups))."),
    DEFINED("setof", 3, "setof(T, G, Set) :- $bags(set, T, G, L), sort(L, Set)."),
    DEFINED("$free_variables", 4, "$free_variables(T, G0, G, Vs) :- $quantified(G0, G, Q), term_variables(T-Q, Bound), "
                                  "term_variables(Bound-G, All), append(Bound, Vs, All)."),
    DEFINED("$quantified", 3, "$quantified(G, G, []) :- var(G), !. "
                              "$quantified(V^G0, G, [V|Vs]) :- !, $quantified(G0, G, Vs). "
                              "$quantified(_:G0, G, Vs) :- !, $quantified(G0, G, Vs). "
                              "$quantified(G, G, [])."),
    DEFINED("$share_variables", 2, "$share_variables([], _). "
                                   "$share_variables([W-_|T], Shared) :- "
                                   "    (ground(W) -> true ; term_variables(W, Vs), append(Vs, _, Shared)), "
                                   "    $share_variables(T, Shared)."),
    DEFINED("aggregate_all", 3,
            "aggregate_all(A, _, _) :- var(A), $expect(aggregate, A). "
            "aggregate_all(count, G, N) :- !, $open(B), $offer_count(B, [], G), "
            "    \\+ (G, $count(B, _), fail), $close_count(B, N). "
            "aggregate_all(sum(X), G, Sum) :- !, $open(B), $set_value(B, 0), $offer_sum(B, X, G), "
            "    \\+ (G, $value(B, S0), S is S0 + X, $set_value(B, S), fail), $value(B, Sum), !, $close_count(B, _). "
            "aggregate_all(max(X), G, Max) :- !, $extreme(max(M, X), M, X, G, Max). "
            "aggregate_all(min(X), G, Min) :- !, $extreme(min(M, X), M, X, G, Min). "
            "aggregate_all(set(X), G0, Set) :- !, $quantified(G0, G, _), $find(set, X, G, L), sort(L, Set). "
            "aggregate_all(A, G0, R) :- $template(A, T), $quantified(G0, G, _), findall(T, G, L), $reduce(A, L, R)."),
    DEFINED("$extreme", 5, "$extreme(E, M, X, G, R) :- $open(B), "
                           "(E = max(_, _) -> $offer_max(B, X, G) ; $offer_min(B, X, G)), "
                           "\\+ (G, $value(B, Old), (Old == [] -> M = X ; M = Old), New is E, $set_value(B, New), fail), "
                           "$value(B, V), $close_count(B, _), (V == [] -> nonvar(X), R = X ; R = V)."),
    DEFINED("aggregate_all", 4, "aggregate_all(A, D, G0, R) :- $template(A, T), $quantified(G0, G, _), "
                                "$find(set, D-T, G, Pairs), sort(Pairs, Set), pairs_values(Set, L), $reduce(A, L, R)."),
    DEFINED("aggregate", 3, "aggregate(A, G, R) :- $template(A, T), bagof(T, G, L), $reduce(A, L, R)."),
    DEFINED("aggregate", 4, "aggregate(A, D, G, R) :- $template(A, T), setof(D-T, G, Set), pairs_values(Set, L), "
                            "$reduce(A, L, R)."),
    DEFINED("group_by", 4, "group_by(By, T, G, L) :- term_variables(By-T, Kept), term_variables(Kept-G, All), "
                           "append(Kept, Others, All), bagof(T, Others^G, L)."),
    DEFINED("foreach", 2, "foreach(Each, G) :- term_variables(Each, Own), term_variables(Own-G, All), "
                          "append(Own, Shared, All), findall(Shared-G, Each, Goals), $call_each(Goals, Shared)."),
    DEFINED("$call_each", 2, "$call_each([], _). $call_each([Shared-G|T], Shared) :- G, $call_each(T, Shared)."),
    DEFINED("$template", 2, "$template(A, _) :- var(A), $expect(aggregate, A). "
                            "$template(count, 1) :- !. "
                            "$template(A, X) :- memberchk(A, [sum(X), max(X), min(X), bag(X), set(X)]), !. "
                            "$template(A, X-W) :- memberchk(A, [max(X, W), min(X, W)]), !. "
                            "$template(A, Ts) :- compound(A), !, A =.. [_|As], $templates(As, Ts). "
                            "$template(A, _) :- domain_error(aggregate_template, A)."),
    DEFINED("$templates", 2, "$templates([], []). $templates([A|As], [T|Ts]) :- $template(A, T), $templates(As, Ts)."),
    DEFINED("$reduce", 3, "$reduce(count, L, N) :- !, length(L, N). "
                          "$reduce(sum(_), L, S) :- !, sum_list(L, S). "
                          "$reduce(max(_), L, M) :- !, max_list(L, M). "
                          "$reduce(min(_), L, M) :- !, min_list(L, M). "
                          "$reduce(bag(_), L, Bag) :- !, Bag = L. "
                          "$reduce(set(_), L, Set) :- !, sort(L, Set). "
                          "$reduce(max(_, _), L, R) :- !, L = [H|T], $best(T, 1, H, X-W), R = max(X, W). "
                          "$reduce(min(_, _), L, R) :- !, L = [H|T], $best(T, 0, H, X-W), R = min(X, W). "
                          "$reduce(A, Rows, R) :- A =.. [F|As], $reduce_columns(As, Rows, Rs), R =.. [F|Rs]."),
    DEFINED("$reduce_columns", 3, "$reduce_columns([], _, []). "
                                  "$reduce_columns([A|As], Rows, [R|Rs]) :- $first_column(Rows, L, Rest), "
                                  "    $reduce(A, L, R), $reduce_columns(As, Rest, Rs)."),
    DEFINED("$first_column", 3, "$first_column([], [], []). "
                                "$first_column([[H|T]|Rows], [H|Hs], [T|Ts]) :- $first_column(Rows, Hs, Ts)."),
    DEFINED("$best", 4, "$best([], _, X-W, X-W) :- must_be(number, X). "
                        "$best([X-W|T], Up, X0-W0, Best) :- "
                        "    (number(X0), number(X) -> true ; must_be(number, X0), must_be(number, X)), "
                        "    (Up == 1 -> X > X0 ; X < X0) -> $best(T, Up, X-W, Best) ; $best(T, Up, X0-W0, Best)."),
    DEFINED("distinct", 1, "distinct(G) :- distinct(G, G)."),
    DEFINED("distinct", 2, "distinct(W, G) :- $open(B), (G *-> $is_new(B, W))."),
    DEFINED("limit", 2, "limit(Max, G) :- Max == infinite -> G "
                        "; Max > 0, $open(B), (G *-> $count(B, N)), (N >= Max -> ! ; true)."),
    DEFINED("offset", 2, "offset(Skip, G) :- $natural(Skip), $open(B), (G *-> $count(B, N)), N > Skip."),
    DEFINED("call_nth", 2, "call_nth(G, N) :- (var(N) -> Last = none ; $natural(N), N > 0, Last = N), "
                           "$open(B), (G *-> $count(B, N)), (N == Last -> ! ; true)."),
    DEFINED("order_by", 2, "order_by(Keys, G) :- findall(Keys-G, G, Rows), length(Keys, N), "
                           "$order_by(N, Keys, Rows, Sorted), member(Keys-G, Sorted)."),
    DEFINED("$order_by", 4, "$order_by(0, _, Rows, Rows) :- !. "
                            "$order_by(N, Keys, Rows, Sorted) :- nth1(N, Keys, Key), "
                            "    (Key = asc(_) -> O = @=< ; Key = desc(_) -> O = @>= ; $expect(order_specifier, Key)), "
                            "    $with_key(Rows, N, Keyed), sort(1, O, Keyed, Pairs), pairs_values(Pairs, Next), "
                            "    M is N - 1, $order_by(M, Keys, Next, Sorted)."),
    DEFINED("$with_key", 3, "$with_key([], _, []). "
                            "$with_key([Ks-G|T], N, [K-(Ks-G)|R]) :- nth1(N, Ks, K), $with_key(T, N, R)."),

    /* ---- Unification and order ---- */
    NATIVE("=", 2, native_unify, 0),
    NATIVE("unify_with_occurs_check", 2, native_unify, 0),
    NATIVE("\\=", 2, native_differ, 0),
    NATIVE("==", 2, native_compare_terms, ORDER_EQUAL),
    NATIVE("\\==", 2, native_compare_terms, ORDER_LESS | ORDER_GREATER),
    NATIVE("@<", 2, native_compare_terms, ORDER_LESS),
    NATIVE("@>", 2, native_compare_terms, ORDER_GREATER),
    NATIVE("@=<", 2, native_compare_terms, ORDER_LESS | ORDER_EQUAL),
    NATIVE("@>=", 2, native_compare_terms, ORDER_GREATER | ORDER_EQUAL),
    NATIVE("compare", 3, native_compare, 0),
    NATIVE("=@=", 2, native_variants, 0),
    DEFINED("\\=@=", 2, "\\=@=(A, B) :- \\+ A =@= B."),
    DEFINED("?=", 2, "?=(A, B) :- A == B -> true ; A \\= B."),
    NATIVE("dif", 2, native_dif, 0),
    DEFINED("subsumes_term", 2, "subsumes_term(G, S) :- \\+ \\+ (term_variables(S, Vs), G = S, "
                                "term_variables(Vs, After), Vs == After)."),

    /* ---- Types ---- */
    TYPE_TEST("var", TYPE_VARIABLE),
    TYPE_TEST("nonvar", TYPE_ATOMIC | TYPE_COMPOUND),
    TYPE_TEST("atom", TYPE_ATOM),
    TYPE_TEST("number", TYPE_NUMBER),
    TYPE_TEST("integer", TYPE_INTEGER),
    TYPE_TEST("rational", TYPE_INTEGER | TYPE_FRACTION),
    TYPE_TEST("float", TYPE_FLOAT),
    TYPE_TEST("string", TYPE_STRING),
    TYPE_TEST("atomic", TYPE_ATOMIC),
    TYPE_TEST("compound", TYPE_COMPOUND),
    TYPE_TEST("callable", TYPE_ATOM | TYPE_COMPOUND),
    TYPE_TEST("$small", TYPE_SMALL_INTEGER),
    NATIVE("ground", 1, native_ground, 0),
    DEFINED("is_list", 1, "is_list(L) :- $list_end(L, _, End), End == []."),

    /* ---- Terms ---- */
    NATIVE("functor", 3, native_functor, 0),
    NATIVE("arg", 3, native_arg, 0),
    NATIVE("=..", 2, native_univ, 0),
    NATIVE("copy_term", 2, native_copy_term, 0),
    NATIVE("term_variables", 2, native_term_variables, 0),
    DEFINED("compound_name_arguments", 3, "compound_name_arguments(T, Name, As) :- "
                                          "atomic(T) -> $expect(compound, T) ; T =.. [Name|As]."),
    DEFINED("compound_name_arity", 3, "compound_name_arity(T, Name, N) :- "
                                      "atomic(T) -> $expect(compound, T) ; functor(T, Name, N)."),
    DEFINED("sub_term", 2, "sub_term(T, T). sub_term(S, T) :- compound(T), arg(_, T, A), sub_term(S, A)."),
    DEFINED("term_variables", 3, "term_variables(T, Vs, Tail) :- term_variables(T, L), append(L, Tail, Vs)."),
    DEFINED("contains_term", 2, "contains_term(S, T) :- sub_term(S, T), !."),
    DEFINED("sub_var", 2, "sub_var(V, T) :- sub_term(S, T), S == V."),
    DEFINED("free_of_var", 2, "free_of_var(V, T) :- \\+ sub_var(V, T)."),
    DEFINED("occurrences_of_term", 3, "occurrences_of_term(S, T, N) :- aggregate_all(count, sub_term(S, T), N)."),
    DEFINED("numbervars", 1, "numbervars(T) :- numbervars(T, 0, _)."),
    DEFINED("numbervars", 3, "numbervars(T, From, To) :- $integer(From), term_variables(T, Vs), $number(Vs, From, To)."),
    DEFINED("$number", 3, "$number([], N, N). $number([$VAR(N)|Vs], N, To) :- M is N + 1, $number(Vs, M, To)."),

    /* ---- Arithmetic ---- */
    NATIVE("is", 2, native_is, 0),
    NATIVE("<", 2, native_compare_numbers, ORDER_LESS),
    NATIVE(">", 2, native_compare_numbers, ORDER_GREATER),
    NATIVE("=<", 2, native_compare_numbers, ORDER_LESS | ORDER_EQUAL),
    NATIVE(">=", 2, native_compare_numbers, ORDER_GREATER | ORDER_EQUAL),
    NATIVE("=:=", 2, native_compare_numbers, ORDER_EQUAL),
    NATIVE("=\\=", 2, native_compare_numbers, ORDER_LESS | ORDER_GREATER | ORDER_NONE),
    DEFINED("succ", 2, "succ(A, B) :- var(A) -> $natural(B), B > 0, A is B - 1 "
                       "; $natural(A), (var(B) -> true ; $natural(B)), B is A + 1."),
    DEFINED("plus", 3, "plus(A, B, C) :- var(C) -> C is A + B ; var(B) -> B is C - A ; var(A) -> A is C - B "
                       "; C =:= A + B."),
    DEFINED("divmod", 4, "divmod(A, B, Q, R) :- Q is div(A, B), R is mod(A, B)."),
    NATIVE("$between", 3, native_between, 0),
    DEFINED("between", 3, "between(L, H, X) :- $small(L), $small(H), var(X), !, $between(L, H, X). "
                          "between(L, H0, X) :- $integer(L), "
                          "    ((H0 == inf ; H0 == infinite) -> H is inf ; $integer(H0), H = H0), "
                          "    (nonvar(X) -> $integer(X), L =< X, X =< H "
                          "    ; L =< H, $between(0, 1152921504606846975, I), X is L + I, (X >= H -> ! ; true))."),

    /* ---- Lists ---- */
    NATIVE("$list_end", 3, native_list_end, 0),
    DEFINED("length", 2, "length(L, N) :- $list_end(L, Known, End), (var(N) -> true ; $integer(N)), "
                         "(End == [] -> N = Known ; nonvar(End) -> $expect(list, L) "
                         "; var(N) -> End \\== N, between(Known, inf, N), More is N - Known, $fresh(More, End) "
                         "; N < 0 -> throw(error(domain_error(not_less_than_zero, N), _)) "
                         "; More is N - Known, More >= 0, $fresh(More, End))."),
    DEFINED("proper_length", 2, "proper_length(L, N) :- $list_end(L, M, End), End == [], N = M."),
    DEFINED("$fresh", 2, "$fresh(N, L) :- N =:= 0 -> L = [] ; L = [_|T], M is N - 1, $fresh(M, T)."),
    DEFINED("member", 2, "member(X, [H|T]) :- $member(T, X, H)."),
    DEFINED("$member", 3, "$member(_, X, X). $member([H|T], X, _) :- $member(T, X, H)."),
    DEFINED("memberchk", 2, "memberchk(X, L) :- L = [H|T] -> (X = H -> true ; memberchk(X, T)) "
                            "; L \\== [], type_error(list, L)."),
    DEFINED("append", 3, "append([], L, L). append([H|T], L, [H|R]) :- append(T, L, R)."),
    DEFINED("append", 2, "append(Ls, All) :- is_list(Ls) -> $append_all(Ls, All) ; $expect(list, Ls)."),
    DEFINED("$append_all", 2, "$append_all([], []). $append_all([L|Ls], All) :- append(L, R, All), $append_all(Ls, R)."),
    DEFINED("prefix", 2, "prefix(Part, Whole) :- append(Part, _, Whole)."),
    DEFINED("nth0", 3, "nth0(I, L, X) :- $nth(I, 0, L, X, _)."),
    DEFINED("nth1", 3, "nth1(I, L, X) :- $nth(I, 1, L, X, _)."),
    DEFINED("nth0", 4, "nth0(I, L, X, Rest) :- $nth(I, 0, L, X, Rest)."),
    DEFINED("nth1", 4, "nth1(I, L, X, Rest) :- $nth(I, 1, L, X, Rest)."),
    DEFINED("$nth", 5, "$nth(I, Base, L, X, Rest) :- var(I) -> $number_items(L, Base, I, X, Rest) "
                       "; $integer(I), Skip is I - Base, Skip >= 0, $skip(Skip, L, X, Rest)."),
    DEFINED("$skip", 4, "$skip(N, [H|T], X, Rest) :- "
                        "N =:= 0 -> X = H, Rest = T ; M is N - 1, Rest = [H|R], $skip(M, T, X, R)."),
    DEFINED("$number_items", 5, "$number_items([X|T], N, N, X, T). "
                                "$number_items([H|T], N, I, X, [H|R]) :- M is N + 1, $number_items(T, M, I, X, R)."),
    DEFINED("last", 2, "last([H|T], X) :- $last(T, H, X)."),
    DEFINED("$last", 3, "$last([], X, X). $last([H|T], _, X) :- $last(T, H, X)."),
    DEFINED("nextto", 3, "nextto(X, Y, [X, Y|_]). nextto(X, Y, [_|T]) :- nextto(X, Y, T)."),
    DEFINED("reverse", 2, "reverse(L, R) :- (is_list(R) -> same_length(R, L) ; true), $reverse(L, [], R)."),
    DEFINED("$reverse", 3, "$reverse([], R, R). $reverse([H|T], Done, R) :- $reverse(T, [H|Done], R)."),
    DEFINED("same_length", 2, "same_length([], []). same_length([_|A], [_|B]) :- same_length(A, B)."),
    DEFINED("select", 3, "select(X, [X|T], T). select(X, [H|T], [H|R]) :- select(X, T, R)."),
    DEFINED("select", 4, "select(X, [X|T], Y, [Y|T]). select(X, [H|T], Y, [H|R]) :- select(X, T, Y, R)."),
    DEFINED("selectchk", 3, "selectchk(X, L, Rest) :- select(X, L, R), !, Rest = R."),
    DEFINED("selectchk", 4, "selectchk(X, L, Y, New) :- select(X, L, Y, R), !, New = R."),
    DEFINED("permutation", 2, "permutation(A, B) :- (is_list(B) -> same_length(B, A) ; same_length(A, B)), "
                              "$permute(A, B)."),
    DEFINED("$permute", 2, "$permute([], []). $permute(L, [H|T]) :- select(H, L, R), $permute(R, T)."),
    DEFINED("delete", 3, "delete([], _, []). delete([H|T], X, L) :- (H \\= X -> L = [H|R] ; L = R), delete(T, X, R)."),
    DEFINED("flatten", 2, "flatten(L, Flat) :- $flatten(L, F, []), Flat = F."),
    DEFINED("$flatten", 3, "$flatten(X, L, R) :- X == [] -> L = R "
                           "; nonvar(X), X = [H|T] -> $flatten(H, L, M), $flatten(T, M, R) ; L = [X|R]."),
    DEFINED("numlist", 3, "numlist(L, H, Ns) :- $integer(L), $integer(H), L =< H, $count_down(H, L, [], Ns)."),
    DEFINED("$count_down", 4, "$count_down(N, L, T, Ns) :- N < L -> Ns = T ; M is N - 1, $count_down(M, L, [N|T], Ns)."),
    DEFINED("sum_list", 2, "sum_list(L, Sum) :- $sum(L, 0, Sum)."),
    DEFINED("sumlist", 2, "sumlist(L, Sum) :- $sum(L, 0, Sum)."),
    DEFINED("$sum", 3, "$sum([], S, S). $sum([H|T], S0, Sum) :- S is S0 + H, $sum(T, S, Sum)."),
    DEFINED("max_list", 2, "max_list([H|T], Max) :- $max(T, H, Max)."),
    DEFINED("$max", 3, "$max([], M, M). $max([H|T], M0, Max) :- M is max(M0, H), $max(T, M, Max)."),
    DEFINED("min_list", 2, "min_list([H|T], Min) :- $min(T, H, Min)."),
    DEFINED("$min", 3, "$min([], M, M). $min([H|T], M0, Min) :- M is min(M0, H), $min(T, M, Min)."),
    DEFINED("max_member", 2, "max_member(Max, L) :- sort(0, @>=, L, [Max|_])."),
    DEFINED("min_member", 2, "min_member(Min, L) :- sort(0, @=<, L, [Min|_])."),
    DEFINED("max_member", 3, "max_member(P, Max, [H|T]) :- $greater(T, P, H, M), Max = M."),
    DEFINED("$greater", 4, "$greater([], _, M, M). "
                           "$greater([X|T], P, Old, M) :- call(P, X, Old) -> $greater(T, P, Old, M) ; $greater(T, P, X, M)."),
    DEFINED("min_member", 3, "min_member(P, Min, [H|T]) :- $lesser(T, P, H, M), Min = M."),
    DEFINED("$lesser", 4, "$lesser([], _, M, M). "
                          "$lesser([X|T], P, Old, M) :- call(P, Old, X) -> $lesser(T, P, Old, M) ; $lesser(T, P, X, M)."),
    DEFINED("clumped", 2, "clumped([], []). clumped([H|T], [H-N|Ps]) :- $run(T, H, 1, N, Rest), clumped(Rest, Ps)."),
    DEFINED("$run", 5, "$run(L, X, N0, N, Rest) :- "
                       "L = [H|T], H == X -> M is N0 + 1, $run(T, X, M, N, Rest) ; N = N0, Rest = L."),

    /* ---- Sorting, sets and pairs ---- */
    NATIVE("sort", 4, native_sort, 0),
    DEFINED("sort", 2, "sort(L, Sorted) :- sort(0, @<, L, Sorted)."),
    DEFINED("msort", 2, "msort(L, Sorted) :- sort(0, @=<, L, Sorted)."),
    DEFINED("keysort", 2, "keysort(L, Sorted) :- $pairs(L), sort(1, @=<, L, Sorted)."),
    DEFINED("$pairs", 1, "$pairs(L) :- nonvar(L), L = [H|T] -> (nonvar(H), H = _-_ -> $pairs(T) ; $expect(pair, H)) "
                         "; true."),
    DEFINED("predsort", 3, "predsort(P, L, Sorted) :- length(L, N), $merge_sort(N, P, L, _, S), !, Sorted = S."),
    DEFINED("$merge_sort", 5, "$merge_sort(0, _, L, L, []) :- !. $merge_sort(1, _, [H|T], T, [H]) :- !. "
                              "$merge_sort(N, P, L, Rest, S) :- A is N >> 1, B is N - A, $merge_sort(A, P, L, M, X), "
                              "    $merge_sort(B, P, M, Rest, Y), $merge(X, Y, P, S)."),
    DEFINED("$merge", 4, "$merge([], L, _, L) :- !. $merge(L, [], _, L) :- !. "
                         "$merge([A|X], [B|Y], P, S) :- call(P, O, A, B), !, "
                         "    (O == (<) -> S = [A|T], $merge(X, [B|Y], P, T) "
                         "    ; O == (>) -> S = [B|T], $merge([A|X], Y, P, T) "
                         "    ; O == (=), S = [A|T], $merge(X, Y, P, T))."),
    DEFINED("list_to_set", 2, "list_to_set(L, Set) :- $numbered(L, 0, Ps), sort(1, @<, Ps, Firsts), "
                              "sort(2, @<, Firsts, InOrder), pairs_keys(InOrder, Set)."),
    DEFINED("$numbered", 3, "$numbered(L, N, Ps) :- L == [] -> Ps = [] "
                            "; nonvar(L), L = [H|T] -> Ps = [H-N|R], M is N + 1, $numbered(T, M, R) ; $expect(list, L)."),
    DEFINED("is_set", 1, "is_set(L) :- is_list(L), sort(L, Set), same_length(L, Set)."),
    DEFINED("subset", 2, "subset([], _) :- !. subset([H|T], L) :- memberchk(H, L), subset(T, L)."),
    DEFINED("subtract", 3, "subtract([], _, S) :- !, S = []. "
                           "subtract([H|T], L, S) :- (memberchk(H, L) -> S = R ; S = [H|R]), subtract(T, L, R)."),
    DEFINED("intersection", 3, "intersection([], _, S) :- !, S = []. intersection([H|T], L, S) :- "
                               "(memberchk(H, L) -> S = [H|R] ; S = R), intersection(T, L, R)."),
    DEFINED("union", 3, "union([], L, S) :- !, S = L. "
                        "union([H|T], L, S) :- (memberchk(H, L) -> S = R ; S = [H|R]), union(T, L, R)."),
    DEFINED("list_to_ord_set", 2, "list_to_ord_set(L, Set) :- sort(L, Set)."),
    DEFINED("ord_union", 3, "ord_union(A, B, Set) :- append(A, B, L), sort(L, Set)."),
    DEFINED("ord_union", 2, "ord_union(Sets, Set) :- append(Sets, L), sort(L, Set)."),
    DEFINED("ord_union", 4, "ord_union(A, B, Set, New) :- ord_union(A, B, Set), ord_subtract(B, A, New)."),
    DEFINED("ord_symdiff", 3, "ord_symdiff(A, B, Set) :- ord_subtract(A, B, X), ord_subtract(B, A, Y), ord_union(X, Y, Set)."),
    DEFINED("ord_disjoint", 2, "ord_disjoint(A, B) :- $divide(A, B, [], _)."),
    DEFINED("ord_intersect", 2, "ord_intersect(A, B) :- \\+ ord_disjoint(A, B)."),
    DEFINED("ord_empty", 1, "ord_empty([])."),
    DEFINED("is_ordset", 1, "is_ordset(L) :- is_list(L), sort(L, Set), L == Set."),
    DEFINED("ord_add_element", 3, "ord_add_element(A, X, Set) :- sort([X|A], Set)."),
    DEFINED("ord_del_element", 3, "ord_del_element(A, X, Set) :- $divide(A, [X], _, Set)."),
    DEFINED("ord_intersection", 3, "ord_intersection(A, B, Set) :- $divide(A, B, Set, _)."),
    DEFINED("ord_subtract", 3, "ord_subtract(A, B, Set) :- $divide(A, B, _, Set)."),
    DEFINED("ord_subset", 2, "ord_subset(A, B) :- $divide(A, B, _, [])."),
    DEFINED("ord_memberchk", 2, "ord_memberchk(X, Set) :- $divide([X], Set, _, [])."),
    DEFINED("$divide", 4, "$divide([], _, In, Out) :- !, In = [], Out = []. $divide(A, [], In, Out) :- !, In = [], Out = A. "
                          "$divide([X|A], [Y|B], In, Out) :- X == Y -> In = [X|T], $divide(A, B, T, Out) "
                          "    ; X @< Y -> Out = [X|T], $divide(A, [Y|B], In, T) ; $divide([X|A], B, In, Out)."),
    DEFINED("pairs_keys_values", 3, "pairs_keys_values([], [], []). "
                                    "pairs_keys_values([K-V|T], [K|Ks], [V|Vs]) :- pairs_keys_values(T, Ks, Vs)."),
    DEFINED("pairs_keys", 2, "pairs_keys([], []). pairs_keys([K-_|T], [K|Ks]) :- pairs_keys(T, Ks)."),
    DEFINED("pairs_values", 2, "pairs_values([], []). pairs_values([_-V|T], [V|Vs]) :- pairs_values(T, Vs)."),
    DEFINED("transpose_pairs", 2, "transpose_pairs(Ps, Sorted) :- pairs_keys_values(Ps, Ks, Vs), "
                                  "pairs_keys_values(Flipped, Vs, Ks), keysort(Flipped, Sorted)."),
    DEFINED("map_list_to_pairs", 3, "map_list_to_pairs(G, L, Ps) :- maplist(G, L, Ks), pairs_keys_values(Ps, Ks, L)."),
    DEFINED("group_pairs_by_key", 2, "group_pairs_by_key([], []). group_pairs_by_key([K-V|T], [K-[V|Vs]|Gs]) :- "
                                     "$group(T, K, Vs, Rest), group_pairs_by_key(Rest, Gs)."),
    DEFINED("$group", 4, "$group([K1-V|T], K, Vs, Rest) :- K1 == K, !, Vs = [V|R], $group(T, K, R, Rest). "
                         "$group(Rest, _, [], Rest)."),

    /* ---- Association lists: AVL trees t(Key, Value, Lean, Left, Right), where Lean points at the deeper side ---- */
    DEFINED("empty_assoc", 1, "empty_assoc(t)."),
    DEFINED("$tree", 1, "$tree(T) :- nonvar(T), (T = t ; T = t(_, _, _, _, _)) -> true ; $expect(assoc, T)."),
    DEFINED("get_assoc", 3, "get_assoc(K, T, V) :- $tree(T), T = t(K0, V0, _, L, R), "
                            "(K == K0 -> V = V0 ; K @< K0 -> get_assoc(K, L, V) ; get_assoc(K, R, V))."),
    DEFINED("put_assoc", 4, "put_assoc(K, T, V, New) :- $tree(T), $put(T, K, V, U, _), New = U."),
    DEFINED("$put", 5, "$put(t, K, V, t(K, V, -, t, t), yes). "
                       "$put(t(K0, V0, B, L, R), K, V, T, Grew) :- K == K0 -> T = t(K, V, B, L, R), Grew = no "
                       "    ; K @< K0 -> $put(L, K, V, M, G), $grown(G, <, t(K0, V0, B, M, R), T, Grew) "
                       "    ; $put(R, K, V, M, G), $grown(G, >, t(K0, V0, B, L, M), T, Grew)."),
    DEFINED("$grown", 5, "$grown(no, _, T, T, no). "
                         "$grown(yes, Side, T0, T, Grew) :- $tip(Side, T0, T), (arg(3, T, -) -> Grew = no ; Grew = yes)."),
    DEFINED("$shrunk", 5, "$shrunk(no, _, T, T, no). "
                          "$shrunk(yes, Other, T0, T, Shrank) :- $tip(Other, T0, T), "
                          "    (arg(3, T, -) -> Shrank = yes ; Shrank = no)."),
    DEFINED("$tip", 3, "$tip(Side, t(K, V, B, L, R), T) :- B == (-) -> T = t(K, V, Side, L, R) "
                       "; B \\== Side -> T = t(K, V, -, L, R) ; $rotate(Side, K, V, L, R, T), !."),
    DEFINED("$rotate", 6, "$rotate(<, K, V, t(J, U, <, A, B), C, t(J, U, -, A, t(K, V, -, B, C))). "
                          "$rotate(<, K, V, t(J, U, -, A, B), C, t(J, U, >, A, t(K, V, <, B, C))). "
                          "$rotate(<, K, V, t(J, U, >, A, t(M, W, X, B, C)), D, "
                          "        t(M, W, -, t(J, U, P, A, B), t(K, V, Q, C, D))) :- $leans(X, P, Q). "
                          "$rotate(>, K, V, A, t(J, U, >, B, C), t(J, U, -, t(K, V, -, A, B), C)). "
                          "$rotate(>, K, V, A, t(J, U, -, B, C), t(J, U, <, t(K, V, >, A, B), C)). "
                          "$rotate(>, K, V, A, t(J, U, <, t(M, W, X, B, C), D), "
                          "        t(M, W, -, t(K, V, P, A, B), t(J, U, Q, C, D))) :- $leans(X, P, Q)."),
    DEFINED("$leans", 3, "$leans(<, -, >). $leans(-, -, -). $leans(>, <, -)."),
    DEFINED("del_assoc", 4, "del_assoc(K, T, V, New) :- $tree(T), $delete(T, K, V, U, _), New = U."),
    DEFINED("$delete", 5, "$delete(t(K0, V0, B, L, R), K, V, T, Shrank) :- "
                          "K @< K0 -> $delete(L, K, V, M, S), $shrunk(S, >, t(K0, V0, B, M, R), T, Shrank) "
                          "; K0 @< K -> $delete(R, K, V, M, S), $shrunk(S, <, t(K0, V0, B, L, M), T, Shrank) "
                          "; V = V0, (L == t -> T = R, Shrank = yes ; R == t -> T = L, Shrank = yes "
                          "  ; B == (>) -> min_assoc(R, J, U), $delete(R, J, U, M, S), $shrunk(S, <, t(J, U, B, L, M), T, Shrank) "
                          "  ; max_assoc(L, J, U), $delete(L, J, U, M, S), $shrunk(S, >, t(J, U, B, M, R), T, Shrank))."),
    DEFINED("list_to_assoc", 2, "list_to_assoc(L, T) :- keysort(L, Ps), sort(1, @<, Ps, Set), length(Ps, N), "
                                "(length(Set, N) -> $balanced(N, Ps, [], _, T) ; domain_error(unique_key_pairs, L))."),
    DEFINED("ord_list_to_assoc", 2, "ord_list_to_assoc(L, T) :- list_to_assoc(L, T)."),
    DEFINED("$balanced", 5, "$balanced(0, Ps, Ps, 0, T) :- !, T = t. "
                            "$balanced(N, Ps, Rest, Depth, t(K, V, B, L, R)) :- I is N >> 1, J is N - I - 1, "
                            "    $balanced(I, Ps, [K-V|More], D, L), $balanced(J, More, Rest, E, R), "
                            "    Depth is D + 1, (D > E -> B = (<) ; B = (-))."),
    DEFINED("assoc_to_list", 2, "assoc_to_list(T, Ps) :- $tree(T), $in_order(T, Ps, [])."),
    DEFINED("$in_order", 3, "$in_order(t, Ps, Ps). "
                            "$in_order(t(K, V, _, L, R), Ps, Rest) :- $in_order(L, Ps, [K-V|T]), $in_order(R, T, Rest)."),
    DEFINED("assoc_to_keys", 2, "assoc_to_keys(T, Ks) :- assoc_to_list(T, Ps), pairs_keys(Ps, Ks)."),
    DEFINED("assoc_to_values", 2, "assoc_to_values(T, Vs) :- assoc_to_list(T, Ps), pairs_values(Ps, Vs)."),
    DEFINED("gen_assoc", 3, "gen_assoc(K, T, V) :- ground(K) -> get_assoc(K, T, V) ; assoc_to_list(T, Ps), member(K-V, Ps)."),
    DEFINED("min_assoc", 3, "min_assoc(T, K, V) :- $tree(T), T = t(J, U, _, L, _), (L == t -> K-V = J-U ; min_assoc(L, K, V))."),
    DEFINED("max_assoc", 3, "max_assoc(T, K, V) :- $tree(T), T = t(J, U, _, _, R), (R == t -> K-V = J-U ; max_assoc(R, K, V))."),
    DEFINED("map_assoc", 3, "map_assoc(_, t, t). map_assoc(G, t(K, V, B, L, R), t(K, W, B, M, S)) :- "
                            "map_assoc(G, L, M), call(G, V, W), map_assoc(G, R, S)."),

    /* ---- A goal for each item ---- */
    DEFINED("maplist", 2, "maplist(_, []). maplist(G, [A|As]) :- call(G, A), maplist(G, As)."),
    DEFINED("maplist", 3, "maplist(_, [], []). maplist(G, [A|As], [B|Bs]) :- call(G, A, B), maplist(G, As, Bs)."),
    DEFINED("maplist", 4, "maplist(_, [], [], []). "
                          "maplist(G, [A|As], [B|Bs], [C|Cs]) :- call(G, A, B, C), maplist(G, As, Bs, Cs)."),
    DEFINED("maplist", 5, "maplist(_, [], [], [], []). maplist(G, [A|As], [B|Bs], [C|Cs], [D|Ds]) :- "
                          "call(G, A, B, C, D), maplist(G, As, Bs, Cs, Ds)."),
    DEFINED("foldl", 4, "foldl(_, [], V, V). foldl(G, [A|As], V0, V) :- call(G, A, V0, V1), foldl(G, As, V1, V)."),
    DEFINED("foldl", 5, "foldl(_, [], [], V, V). "
                        "foldl(G, [A|As], [B|Bs], V0, V) :- call(G, A, B, V0, V1), foldl(G, As, Bs, V1, V)."),
    DEFINED("foldl", 6, "foldl(_, [], [], [], V, V). "
                        "foldl(G, [A|As], [B|Bs], [C|Cs], V0, V) :- call(G, A, B, C, V0, V1), foldl(G, As, Bs, Cs, V1, V)."),
    DEFINED("scanl", 4, "scanl(_, [], V, [V]). scanl(G, [A|As], V0, [V0|Vs]) :- call(G, A, V0, V), scanl(G, As, V, Vs)."),
    DEFINED("include", 3, "include(G, L, In) :- partition(G, L, In, _)."),
    DEFINED("exclude", 3, "exclude(G, L, Out) :- partition(G, L, _, Out)."),
    DEFINED("partition", 4, "partition(_, [], [], []). partition(G, [H|T], In, Out) :- "
                            "call(G, H) -> In = [H|R], partition(G, T, R, Out) ; Out = [H|R], partition(G, T, In, R)."),
    DEFINED("partition", 5, "partition(_, [], [], [], []). partition(G, [H|T], L, E, M) :- call(G, H, O), "
                            "(O == (<) -> L = [H|R], partition(G, T, R, E, M) ; O == (=) -> E = [H|R], partition(G, T, L, R, M) "
                            "; O == (>) -> M = [H|R], partition(G, T, L, E, R) ; $expect(oneof([<, =, >]), O))."),
    DEFINED("convlist", 3, "convlist(_, [], []). "
                           "convlist(G, [A|As], L) :- (call(G, A, B) -> L = [B|R] ; L = R), convlist(G, As, R)."),

    /* ---- Text ---- */
    CONVERSION("atom_codes", AS_ATOM, AS_CODES),
    CONVERSION("atom_chars", AS_ATOM, AS_CHARACTERS),
    CONVERSION("atom_string", AS_ATOM, AS_STRING),
    CONVERSION("number_codes", AS_NUMBER, AS_CODES),
    CONVERSION("number_chars", AS_NUMBER, AS_CHARACTERS),
    CONVERSION("name", AS_NUMBER_OR_ATOM, AS_CODES),
    CONVERSION("string_codes", AS_STRING, AS_CODES),
    CONVERSION("string_chars", AS_STRING, AS_CHARACTERS),
    CONVERSION("string_to_atom", AS_STRING, AS_ATOM),
    CONVERSION("$atom_number", AS_ATOM, AS_NUMBER_OR_FAIL),
    CONVERSION("$to_string", AS_STRING, AS_STRING),
    DEFINED("text_to_string", 2, "text_to_string(T, S) :- var(T) -> $expect(text, T) ; $to_string(T, R), S = R."),
    DEFINED("atom_number", 2, "atom_number(A, N) :- (atom(A) ; string(A)) -> $atom_number(A, N) "
                              "; nonvar(A) -> $expect(atom, A) ; number(N) -> $atom_number(A, N) ; $expect(number, N)."),
    DEFINED("number_string", 2, "number_string(N, S) :- var(S) -> atom_string(N, S) ; $atom_number(S, N)."),
    DEFINED("char_code", 2, "char_code(C, N) :- var(C) -> $integer(N), atom_codes(C, [N]) "
                            "; atom(C), atom_codes(C, Cs), Cs = [M] -> N = M ; $expect(character, C)."),
    DEFINED("string_code", 3, "string_code(I, T, C) :- $natural(I), Before is I - 1, Before >= 0, "
                              "sub_atom(T, Before, 1, _, A), char_code(A, C)."),
    NATIVE("$in_class", 2, native_in_class, 0),
    DEFINED("char_type", 2, "char_type(C, Type) :- $classify(Type, C, char)."),
    DEFINED("code_type", 2, "code_type(C, Type) :- $classify(Type, C, code)."),
    DEFINED("$classify", 3, "$classify(Type, _, _) :- var(Type), instantiation_error(Type). "
                            "$classify(to_lower(X), C, As) :- !, $recase(C, X, As, upcase_atom, downcase_atom). "
                            "$classify(to_upper(X), C, As) :- !, $recase(C, X, As, downcase_atom, upcase_atom). "
                            "$classify(upper(X), C, As) :- !, $classify(to_upper(X), C, As), $other_case(C, upper, X, lower). "
                            "$classify(lower(X), C, As) :- !, $classify(to_lower(X), C, As), $other_case(C, lower, X, upper). "
                            "$classify(digit(W), C, As) :- !, between(48, 57, N), W is N - 48, $character(C, N, As). "
                            "$classify(xdigit(W), C, As) :- !, $classify(xdigit, C, As), $character(C, N, As), "
                            "    number_codes(V, [48, 120, N]), W = V. "
                            "$classify(Type, C, As) :- (var(C) -> between(0, 1114111, N) ; $character(C, N, As)), "
                            "    $in_class(N, Type), $character(C, N, As)."),
    DEFINED("$character", 3, "$character(C, N, As) :- integer(C) -> N = C "
                             "; nonvar(C) -> (atomic(C), atom_codes(C, [M]) -> N = M ; type_error(character, C)) "
                             "; As == code -> $integer(N), C = N ; char_code(C, N)."),
    DEFINED("$recase", 5, "$recase(C, X, As, There, Back) :- var(C), nonvar(X) -> $recase(X, C, As, Back, There) "
                          "; $character(C, N, As), char_code(A, N), $change_case(There, A, B), char_code(B, M), "
                          "  $character(X, M, As)."),
    DEFINED("$change_case", 3, "$change_case(How, A, B) :- How == upcase_atom -> upcase_atom(A, B) ; downcase_atom(A, B)."),
    DEFINED("$other_case", 4, "$other_case(C, Case, X, Other) :- code_type(C, Case), code_type(X, Other)."),
    NATIVE("atom_length", 2, native_text_length, 0),
    NATIVE("string_length", 2, native_text_length, 0),
    NATIVE("downcase_atom", 2, native_change_case, 0),
    NATIVE("upcase_atom", 2, native_change_case, 1),
    DEFINED("string_lower", 2, "string_lower(T, S) :- downcase_atom(T, A), atom_string(A, S)."),
    DEFINED("string_upper", 2, "string_upper(T, S) :- upcase_atom(T, A), atom_string(A, S)."),
    NATIVE("sub_atom", 5, native_sub_text, AS_ATOM),
    NATIVE("sub_string", 5, native_sub_text, AS_STRING),
    NATIVE("$join_atom", 3, native_join_text, AS_ATOM),
    NATIVE("$join_string", 3, native_join_text, AS_STRING),
    NATIVE("$split_atom", 3, native_split_text, 0),
    NATIVE("$split_string", 4, native_split_string, 0),
    DEFINED("atom_concat", 3, "atom_concat(A, B, C) :- nonvar(A), nonvar(B) -> atomic_list_concat([A, B], C) "
                              "; nonvar(B) -> sub_atom(C, N, _, 0, B), sub_atom(C, 0, N, _, A) "
                              "; sub_atom(C, 0, N, _, A), sub_atom(C, N, _, 0, B)."),
    DEFINED("string_concat", 3, "string_concat(A, B, C) :- "
                                "nonvar(A), nonvar(B) -> atom_codes(None, []), $join_string([A, B], None, C) "
                                "; nonvar(B) -> sub_string(C, N, _, 0, B), sub_string(C, 0, N, _, A) "
                                "; sub_string(C, 0, N, _, A), sub_string(C, N, _, 0, B)."),
    DEFINED("atomic_list_concat", 2, "atomic_list_concat(L, A) :- atom_codes(None, []), $join_atom(L, None, A)."),
    DEFINED("atomic_list_concat", 3, "atomic_list_concat(L, Separator, A) :- "
                                     "ground(L) -> $join_atom(L, Separator, A) ; $split_atom(L, Separator, A)."),
    DEFINED("concat_atom", 2, "concat_atom(L, A) :- atomic_list_concat(L, A)."),
    DEFINED("concat_atom", 3, "concat_atom(L, Separator, A) :- atomic_list_concat(L, Separator, A)."),
    DEFINED("normalize_space", 2, "normalize_space(Out, T) :- White = [32, 9, 10, 11, 12, 13], "
                                  "split_string(T, White, White, Words), char_code(Space, 32), "
                                  "$join_atom(Words, Space, A), $deliver(Out, A)."),
    DEFINED("$deliver", 2, "$deliver(Out, A) :- var(Out) -> instantiation_error(Out) ; Out = atom(X) -> X = A "
                           "; Out = string(X) -> atom_string(A, X) ; Out = codes(X) -> atom_codes(A, X) "
                           "; Out = chars(X) -> atom_chars(A, X) ; domain_error(output_sink, Out)."),
    DEFINED("split_string", 4, "split_string(T, Separators, Padding, Parts) :- text_to_string(T, A), "
                               "text_to_string(Separators, B), text_to_string(Padding, C), $split_string(A, B, C, Parts)."),
};
/* clang-format on */

const Builtin *builtins(size_t *count) {
    *count = COUNT_OF(BUILTINS);
    return BUILTINS;
}

const Builtin *builtin_find(Text name, uint32_t arity) {
    for (size_t i = 0; name.size && i < COUNT_OF(BUILTINS); i++)
        if (BUILTINS[i].arity == arity && BUILTINS[i].name[0] == name.bytes[0] && text_is(name, BUILTINS[i].name))
            return &BUILTINS[i];
    return NULL;
}

/* A loader asks for every predicate, so this looks only at the first rows. */
bool solver_is_control(Text name, uint32_t arity) {
    for (const Builtin *builtin = BUILTINS; builtin->is_reserved; builtin++)
        if (builtin->arity == arity && text_is(name, builtin->name)) return true;
    return false;
}
