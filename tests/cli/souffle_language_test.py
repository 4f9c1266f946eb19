"""What Souffle programs mean. Each expectation is worked out from the language's rules, or computed here in Python."""

import itertools
import random
import struct

from harness import ProgramTest, main


def wrap(value):
    return (value + 2**31) % 2**32 - 2**31


def single(value):
    return struct.unpack("f", struct.pack("f", value))[0]


def facts(name, rows):
    return "".join(f"{name}({', '.join(map(str, row))}).\n" for row in rows)


def random_pairs(seed, nodes, count):
    generator = random.Random(seed)
    return {(generator.randrange(nodes), generator.randrange(nodes)) for _ in range(count)}


def closure(pairs):
    reached = set(pairs)
    while more := {(a, d) for a, b in reached for c, d in pairs if b == c} - reached:
        reached |= more
    return reached


class LanguageTest(ProgramTest):
    def lines(self, program, *flags):
        """The lines of the relation r, which the program declares."""
        self.write("p.dl", program + "\n.output r\n")
        self.run_program("run", "p.dl", *flags)
        return (self.folder / "r.csv").read_text().splitlines()

    def rows(self, program):
        lines = self.lines(program)
        self.assertEqual(len(lines), len(set(lines)))
        return {tuple(map(int, line.split("\t"))) for line in lines}

    def check_values(self, kind, cases):
        program = f".decl r(n: number, v: {kind})\n" + facts("r", enumerate(text for text, _ in cases))
        found = [line.split("\t")[1] for line in self.lines(program)]
        self.assertEqual(list(zip((text for text, _ in cases), found)), [(text, str(value)) for text, value in cases])


class Operators(LanguageTest):
    def test_signed(self):
        self.check_values("number", [
            ("1 + 2 * 3 - 4", 3), ("2 ^ 3 ^ 2", 512), ("-2 ^ 2", -4), ("10 - 3 - 2", 5), ("-7 / 2", -3), ("-7 % 3", -1),
            ("2147483647 + 1", -2**31), ("-2147483648 / -1", -2**31), ("65536 * 65537", 65536), ("2 ^ -1", 0),
            ("1 bshl 33", 2), ("-8 bshr 1", -4), ("-8 bshru 28", 15), ("6 band 3 bor 8", 10), ("6 bxor 3", 5),
            ("bnot 0", -1), ("lnot 5", 0), ("2 land 0 lor 3", 1), ("2 lxor 3", 0), ("0x1f + 0b11", 34),
            ("min(3, -1, 2)", -1), ("max(3, 9)", 9), ("10.0.0.1", 167772161), ('strlen("é")', 2),
            ('to_number("-0x10")', -16), ("to_number(-2.9)", -2), ("as(to_unsigned(-1), number)", -1),
            (" + ".join(["1"] * 100), 100), ("(" * 5000 + "7" + ")" * 5000, 7)])

    def test_unsigned(self):
        self.check_values("unsigned", [("0 - 1", 2**32 - 1), ("4294967295 / 2", 2**31 - 1), ("0x80000000 bshr 31", 1),
                                       ("max(1u, 4000000000)", 4000000000), ("as(to_float(1), unsigned)", 0x3f800000)])

    def test_floats_have_32_bits(self):
        self.check_values("float", [("0.1", "%.9g" % single(0.1)), ("16777216 + 1", 16777216), ("1 / 4", 0.25),
                                    ("1 / 0", "inf"), ("2 ^ 0.5", "%.9g" % single(2**0.5)), ('to_float("1e3")', 1000)])

    def test_symbols(self):
        self.check_values("symbol", [('cat("a", "b", "c")', "abc"), ('"a" + "b"', "ab"),
                                     ('substr("hello", 1, 3)', "ell"),
                                     ('substr("hi", 5, 1)', ""), ("to_string(-3)", "-3"),
                                     ("to_string(1.5)", "1.500000"),
                                     ('max("b", "ab")', "b"), (r'"q\"\\"', 'q"\\')])

    def test_random_arithmetic_wraps(self):
        generator = random.Random(1)
        pairs = {(generator.randint(-2**31, 2**31 - 1), generator.randint(-2**20, 2**20) | 1) for _ in range(700)}
        found = self.rows(".decl a(x: number, y: number)\n.decl r(x: number, p: number, q: number)\n"
                          + facts("a", pairs)
                          + "r(x, x * y + x, x / y) :- a(x, y).")
        self.assertEqual(found, {(x, wrap(x * y + x), abs(x) // abs(y) * (1 if x * y > 0 else -1)) for x, y in pairs})

    def test_ranges(self):
        cases = [(0, 4), (4, 0), (2, 2), (0, 10, 3), (10, 0, -4), (0, 5, -1), (2147483640, 2147483647, 5)]
        program = "".join(f"r({n}, x) :- x = range{case}.\n" for n, case in enumerate(cases))
        self.assertEqual(self.rows(".decl r(n: number, x: number)\n" + program),
                         {(n, x) for n, case in enumerate(cases)
                          for x in range(*case, *[-1] * (len(case) == 2 and case[0] > case[1]))})
        self.assertEqual(self.lines(".decl r(x: float)\nr(range(1, 0, -0.25))."), ["0.25", "0.5", "0.75", "1"])

    def test_tests_on_text(self):
        start = '.decl w, r(s: symbol)\nw("ab12"). w("ab"). w("xab1").\n'
        self.assertEqual(self.lines(start + r'r(s) :- w(s), match("ab\\d+", s).'), ["ab12"])
        self.assertEqual(self.lines(start + 'r(s) :- w(s), !match("a|ab", s), contains("xa", s).'), ["xab1"])
        self.assertEqual(self.lines(start + 'r(s) :- w(s), s < "ab2", !contains("1", s).'), ["ab"])
        self.assertEqual(self.lines(start + 'r(s) :- w(s), (match("a[", s) ; !match("a[", s)).'), [])
        self.assertIn("not a regular expression", self.run_program("run", "p.dl").stderr)

    def test_zeros_are_equal(self):
        self.assertEqual(self.lines(".decl a, r(x: float)\na(0.0).\n"
                                    "r(x + 1) :- a(x), x = -0.0.\nr(2) :- a(x), x != -0.0."),
                         ["1"])

    def test_a_guarded_division_is_no_error_in_any_order(self):
        start = ".decl a, b, r(x: number)\na(0). a(5). b(5).\n"
        for body in itertools.permutations(["y = 10 / x", "a(x)", "b(x)"]):
            self.assertEqual(self.rows(start + f"r(y) :- {', '.join(body)}."), {(2,)})
        self.assertEqual(self.rows(start + "r(c) :- b(n), c = count : { a(x), n / x > 0, x != 0 }."), {(1,)})
        self.write("p.dl", start + "r(10 / x) :- a(x).\n.output r")
        self.assertIn("p.dl:3:6: error: division by zero", self.complaint(1, "run", "p.dl"))


class Rules(LanguageTest):
    def test_recursion_negation_and_alternatives(self):
        for seed in range(3):
            edges = random_pairs(seed, 14, 18)
            reached, nodes = closure(edges), {node for edge in edges for node in edge}
            found = self.rows(".decl e, t, r(x: number, y: number)\n.decl n(x: number)\n" + facts("e", edges) + """
                n(x), n(y) :- e(x, y).
                t(x, z) :- e(x, z) ; t(x, y), e(y, z).
                r(x, y) :- n(x), n(y), !(t(x, y) ; x > y, !e(y, _)).""")
            self.assertEqual(found, {(x, y) for x in nodes for y in nodes
                                     if not ((x, y) in reached or x > y and all(a != y for a, _ in edges))})

    def test_records_and_branches(self):
        self.assertEqual(self.lines("""
            .type List = [head: symbol, tail: List]
            .type Tree = Leaf {} | Node {left: Tree, label: List}
            .decl t, r(x: Tree)
            t($Node($Node($Leaf(), nil), ["a", ["b", nil]])).
            r(left) :- t($Node(left, _)).
            r($Node($Leaf(), tail)) :- t($Node(_, [_, tail]))."""), ["$Node($Leaf, nil)", "$Node($Leaf, [b, nil])"])
        self.assertEqual(self.rows(".decl r(x: number, y: number)\nr(x, y) :- [x, 1] = [2, y]."), {(2, 1)})

    def test_components(self):
        self.assertEqual(self.lines("""
            .comp Graph<T> { .decl edge(a: T, b: T) overridable
                             .decl path(a: T, b: T)
                             edge(a, a) :- seed(a).
                             path(a, c) :- edge(a, c) ; path(a, b), edge(b, c). }
            .comp Line : Graph<number> { .override edge
                                         edge(a, a + 1) :- seed(a) ; seed(a - 1), a = 8. }
            .comp Both<G> { .init plain = Graph<number>
                            .init other = G }
            .init both = Both<Line>
            .decl seed(a: number)
            seed(7).
            .decl r(from: symbol, a: number, b: number)
            r("line", a, b) :- both.other.path(a, b).
            r("plain", a, b) :- both.plain.path(a, b)."""), ["line\t7\t8", "line\t7\t9", "line\t8\t9", "plain\t7\t7"])

    def test_inline_relations_take_values_from_their_calls(self):
        self.assertEqual(self.rows("""
            .decl n, r(x: number)
            .decl small, odd(x: number) inline
            n(range(0, 10)).
            small(x) :- x < 3 ; x = 8.
            odd(x) :- x % 2 = 1, !small(x).
            r(x) :- n(x), (small(x) ; !odd(x), x > 5)."""), {(0,), (1,), (2,), (6,), (8,)})

    def test_tuning_changes_nothing(self):
        self.assertEqual(self.rows("""
            .pragma "magic-transform" "*"
            .functor unused(a: number): number
            @[note = "an annotation"]
            .decl r(x: number) brie magic
            r(1). r(x + 1) :- r(x), r(1), x < 3.
            .plan 0: (2, 1), 1: (1, 2)"""), {(1,), (2,), (3,)})

    def test_magic_derives_only_what_the_outputs_need(self):
        self.assertEqual(self.lines(""".decl far(x: number, y: number) magic
            .decl n, r(x: number)
            n(range(0, 300000)).
            far(x, y) :- n(x), n(y), x < y.
            r(y) :- far(299997, y).""", "--memory", "100M"), ["299998", "299999"])

    def test_ordinals_are_distinct_and_do_not_depend_on_threads(self):
        program = """.type P = [s: symbol]
            .decl p(p: P)
            .decl r(n: number, s: symbol)
            p([cat("s", to_string(x * y % 20011))]) :- x = range(1, 300), y = range(1, 300).
            r(ord(p), s), r(ord(s), s) :- p(p), p = [s].
            r(ord("s1"), "s1")."""
        lines = self.lines(program, "-j1")
        self.assertEqual(self.lines(program, "-j4"), lines)
        self.assertEqual([len(set(column)) * times for column, times in zip(zip(*map(str.split, lines)), (1, 2))],
                         [len(lines)] * 2)

    def test_autoinc_numbers_each_binding(self):
        found = self.rows(".decl a(x: number)\n.decl r(n: number, x: number)\na(range(10, 60)).\n"
                          "r(autoinc(), x) :- a(x).")
        self.assertEqual([sorted(column) for column in zip(*found)], [list(range(50)), list(range(10, 60))])

    def test_the_order_of_rows_does_not_depend_on_threads(self):
        program = """.type P = [n: number]
            .decl r(s: symbol, p: P)
            r(cat("s", to_string(x % 1000)), [x]) :- x = range(0, 20000)."""
        wanted = [f"{s}\t[{x}]" for s, x in sorted((f"s{x % 1000}", x) for x in range(20000))]
        for threads in "14":
            self.assertEqual(self.lines(program, "-j", threads), wanted)


class Aggregates(LanguageTest):
    def test_groups(self):
        edges = random_pairs(4, 12, 30)
        start = ".decl e, r(x: number, y: number)\n.decl n(x: number)\nn(range(0, 14)).\n" + facts("e", edges)
        after = {x: [b for a, b in edges if a == x] for x in range(14)}
        for text, combine in [("count", len), ("sum y * y", lambda ys: sum(y * y for y in ys)), ("min y", min),
                              ("max y", max)]:
            self.assertEqual(self.rows(start + f"r(x, v) :- n(x), v = {text} : {{ e(x, y) }}."),
                             {(x, combine(ys)) for x, ys in after.items() if ys or text[0] != "m"})
        self.assertEqual(self.rows(start + "r(x, count : { e(a, _), a < x }) :- n(x)."),
                         {(x, sum(a < x for a, _ in edges)) for x in after})
        self.assertEqual(self.rows(start + "r(x, v) :- n(x), v = sum c : { e(x, y), c = count : e(y, _) }."),
                         {(x, sum(len(after[y]) for y in ys)) for x, ys in after.items()})

    def test_each_value_finds_the_next(self):
        values = sorted(random.Random(8).sample(range(-2**31, 2**31), 3000))
        self.write("n.facts", "".join(f"{value}\n" for value in values))
        start = ".decl n(x: number)\n.input n\n.decl r(x: number, y: number)\n"
        for rule in "r(x, y) :- n(x), y = min z : { n(z), z > x }.", "r(x, y) :- n(y), x = max z : { n(z), z < y }.":
            self.assertEqual(self.rows(start + rule), set(zip(values, values[1:])))

    def test_witnesses(self):
        self.assertEqual(self.rows(".decl e, r(x: number, y: number)\ne(1, 9). e(2, 9). e(3, 4).\n"
                                   "r(who, best) :- best = max s : e(who, s)."), {(1, 9), (2, 9)})

    def test_an_underscore_counts_only_in_a_single_atom(self):
        self.assertEqual(self.rows(""".decl e, r(x: number, y: number)
            e(2, 1). e(2, 2). e(3, 2).
            r(1, sum x : e(x, _)) :- true.
            r(2, sum x : { e(x, _), e(_, 2) }) :- true.
            r(3, count : { e(x, _), e(_, 2) }) :- true.
            r(4, count : { e(x, y), e(z, 2) }) :- true."""), {(1, 7), (2, 5), (3, 2), (4, 6)})

    def test_a_recursive_rule_may_aggregate_what_is_complete(self):
        self.assertEqual(self.rows(""".decl q(y: number)
            .decl r(x: number, below: number)
            q(0). q(2). r(0, 0).
            r(x + 1, c) :- r(x, _), x < 4, c = count : { q(y), y <= x }."""), {(0, 0), (1, 1), (2, 1), (3, 2), (4, 2)})

    def test_sums_wrap_and_means_divide(self):
        self.assertEqual(self.rows(".decl a, r(x: number)\na(2147483647). a(2).\nr(s) :- s = sum x : a(x)."),
                         {(wrap(2**31 + 1),)})
        self.assertEqual(self.lines(".decl a, b, r(x: float)\na(1). a(2).\n"
                                    "r(m) :- m = mean x : a(x) ; m = mean x : b(x)."),
                         ["1.5"])

    def test_repeated_lines_of_an_input_count_once(self):
        self.write("a.facts", "3\n3\n4\n")
        self.assertEqual(self.rows(".decl a, r(x: number)\n.input a\nr(s) :- s = sum x : a(x) ; s = count : a(_)."),
                         {(7,), (2,)})


class KindsOfRelation(LanguageTest):
    def test_equivalence(self):
        for seed in range(3):
            pairs = random_pairs(seed, 24, 16)
            start = ".decl same(x: number, y: number) eqrel\n.decl r(x: number, y: number)\n" + facts("same", pairs)
            same = closure(pairs | {(b, a) for a, b in pairs})
            self.assertEqual(self.rows(start + "r(x, y) :- same(x, y)."), same)
            self.assertEqual(self.rows(start + "r(x, count : same(x, _)) :- same(x, x), !same(x, 3)."),
                             {(x, sum(a == x for a, _ in same)) for x, _ in same if (x, 3) not in same})
            while more := {(a // 2, b // 2) for a, b in same} - same:
                same = closure(same | more)
            self.assertEqual(self.rows(start + "same(x / 2, y / 2), r(x, y) :- same(x, y)."), same)

    def test_a_large_class_is_counted_without_its_pairs(self):
        self.write("p.dl",
                   ".decl same(x: number, y: number) eqrel\nsame(x, x + 1) :- x = range(1, 100000).\n.printsize same")
        self.assertEqual(self.output("run", "p.dl", "--memory", "100M"), f"same\t{100000**2}\n")

    def test_a_large_class_is_negated_and_aggregated_without_its_pairs(self):
        self.assertEqual(set(self.lines(""".decl same(x: number, y: number) eqrel
            .decl r(x: number, y: number)
            same(x, x + 2) :- x = range(0, 59998).
            r(0, n) :- n = count : { x = range(0, 60000), !same(x, 7) }.
            r(1, n) :- n = count : same(8, _).""", "--memory", "100M")), {"0\t30000", "1\t30000"})

    def test_choice_gives_a_spanning_tree(self):
        edges = random_pairs(5, 20, 70)
        tree = self.rows(".decl e(x: number, y: number)\n.decl r(x: number, y: number) choice-domain y\n"
                         + facts("e", edges) + "r(-1, 0).\nr(x, y) :- r(_, x), e(x, y).")
        self.assertEqual(sorted(y for _, y in tree), sorted({y for x, y in closure(edges) if x == 0} | {0}))
        self.assertLessEqual(tree - {(-1, 0)}, edges)

    def test_each_choice_domain_holds(self):
        self.assertEqual(self.rows(".decl r(x: number, y: number) choice-domain x, y\nr(x, y) :- x = range(0, 3), "
                                   "y = range(0, 5)."), {(0, 0), (1, 1), (2, 2)})

    def test_subsumption_finds_shortest_paths_in_either_form(self):
        roads = {(a, b, (a * 7 + b) % 9 + 1) for a, b in random_pairs(6, 15, 50)}
        best = {0: 0}
        for _, (a, b, length) in itertools.product(range(15), roads):
            if a in best:
                best[b] = min(best.get(b, 999), best[a] + length)
        start = (".decl road(a: number, b: number, l: number)\n.decl r(p: number, d: number) btree_delete\n"
                 + facts("road", roads) + "r(0, 0).\nr(b, d + l) :- r(a, d), road(a, b, l).\n")
        for rule in "r(p, a) <= r(p, b) :- a >= b.", "r(p, a) <= r(q, b) :- p = q, a - b > 0.":
            self.assertEqual(self.rows(start + rule), set(best.items()))

    def test_subsumption_keeps_a_frontier(self):
        points = random_pairs(7, 30, 60)
        self.assertEqual(self.rows(".decl r(x: number, y: number)\n" + facts("r", points)
                                   + "r(a, b) <= r(c, d) :- a <= c, b <= d."),
                         {p for p in points if not any(q != p and q[0] >= p[0] and q[1] >= p[1] for q in points)})

    def test_subsumption_keeps_every_witness_of_the_best(self):
        self.assertEqual(self.rows(""".decl d(node: number, before: number, length: number)
            .decl r(node: number, before: number)
            d(0, 0, 0).
            d(n + step, n, l + step * step - step + 1) :- d(n, _, l), step = range(1, 4), n < 3.
            d(n + 2, n, l + 2) :- d(n, _, l), n < 2.
            d(n, _, a) <= d(n, _, b) :- b < a.
            r(n, b) :- d(n, b, _)."""), {(0, 0), (1, 0), (2, 0), (2, 1), (3, 1), (3, 2), (4, 2), (5, 2)})

    def test_a_size_limit_ends_a_recursion(self):
        self.assertEqual(self.rows(".decl r(x: number)\nr(1).\nr(x + 1) :- r(x).\n.limitsize r(n=20)"),
                         {(x,) for x in range(1, 21)})


if __name__ == "__main__":
    main()
