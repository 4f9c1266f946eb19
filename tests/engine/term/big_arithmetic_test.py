"""Arithmetic on large numbers against Python's, above all at the edges of libtommath's 60-bit limbs."""

import ast
import math
import operator
import random
import sys
from fractions import Fraction
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "cli"))
from harness import ProgramTest, main  # noqa: E402

sys.set_int_max_str_digits(0)
EDGES = [sign * (2**bits + step) for bits in (0, 60, 63, 120, 180) for step in (-1, 0, 1) for sign in (1, -1)]


def quotient(a, b):
    return math.trunc(Fraction(a, b))


OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/\\": operator.and_, "\\/": operator.or_,
              "xor": operator.xor, "gcd": math.gcd, "div": operator.floordiv, "mod": operator.mod, "//": quotient,
              "rem": lambda a, b: a - b * quotient(a, b)}


class BigArithmetic(ProgramTest):
    def assert_values(self, cases):
        self.write("cases.pl", "value(X) :- case(E), X is E.\n" + "".join(f"case({text}).\n" for text, _ in cases))
        lines = self.output("query", "cases.pl", "value(X)").split()
        self.assertEqual(len(lines), len(cases))
        for (text, expected), line in zip(cases, lines):
            self.assertEqual(type(expected)(line[len("value("):-2]), expected, text)

    def test_whole_numbers(self):
        self.assert_values([(f"{name}({a},{b})", operation(a, b))
                            for name, operation in OPERATIONS.items() for a in EDGES for b in EDGES if b])

    def test_long_numbers_with_runs_of_ones_and_zeros(self):
        chance = random.Random(2)

        def number(bits):
            runs = (chance.choice(("0", "1", "01", "001101")) * chance.choice((1, 30, 500)) for _ in range(bits))
            return int("1" + "".join(next(runs) for _ in range(bits // 20))[:bits], 2) * chance.choice((1, -1))

        sizes = (70, 200, 1000, 7000, 13_000, 40_000)
        pairs = [(number(a), number(b)) for a in sizes for b in sizes]
        pairs += [(a * b + step, b) for a, b in pairs[::3] for step in (0, -1)]
        pairs += [(a * common, b * common) for a, b in pairs[:36:5] for common in [number(3000)]]
        operations = {"//": quotient, "mod": operator.mod, "gcd": math.gcd, "lcm": math.lcm}
        self.assert_values([(f"{name}({a},{b})", operation(a, b))
                            for name, operation in operations.items() for a, b in pairs])

    def test_fractions_stay_in_lowest_terms(self):
        parts = (0, 1, -6, 2**64, 6**40, -(15**30), 10**25 + 1)
        fractions = sorted({Fraction(top, bottom) for top in parts for bottom in parts[1:]})
        operations = {"+": operator.add, "-": operator.sub, "*": operator.mul, "rdiv": operator.truediv}
        pairs = random.Random(4).sample([(a, b) for a in fractions for b in fractions if b], 200)
        self.assert_values([(f"{part}({name}({a.numerator} rdiv {a.denominator}, {b.numerator} rdiv {b.denominator}))",
                             getattr(operation(a, b), part))
                            for part in ("numerator", "denominator") for name, operation in operations.items()
                            for a, b in pairs + [(a, a) for a in fractions if a]])

    def test_stored_numbers_are_ordered_by_value(self):
        numbers = sorted({*EDGES, 10**400, -10**400, 1e300, -1e300, 0.5})
        self.write("numbers.pl", "".join(f"n({n}).\n" for n in random.Random(3).sample(numbers, len(numbers))))
        printed = self.output("query", "numbers.pl", "setof(X, n(X), L)")
        self.assertEqual(ast.literal_eval(printed[printed.index("["):-3]), numbers)

    def test_shifts_and_powers(self):
        self.assert_values([(f"{name}({a},{b})", operation(a, b)) for a in EDGES for b in (1, 2, 59, 60, 61)
                            for name, operation in (("<<", operator.lshift), (">>", operator.rshift), ("^", pow))])

    def test_roots_of_any_degree(self):
        roots = [(root, degree) for root in (2, 3, 3**40, 2**60 - 1, 2**200, 10**100 + 1) for degree in (2, 3, 7, 100)]
        roots += [(3, 100_000), (3**40, 5000)]
        self.assert_values([(f"({root}^{degree}) ** 1r{degree}", root) for root, degree in roots])
        self.assert_values([(f"(3^40 + {step}) ** 1r2", 3.0**20) for step in (-1, 1)])

    def test_a_rational_is_rounded_once(self):
        chance = random.Random(1)
        ratios = [Fraction((2 * chance.getrandbits(bits) + 1 << 80) + step, 2**(shift + 80))
                  for bits in (1, 30, 52, 53) for shift in (0, 1075) for step in (-1, 0, 1) for _ in range(5)]
        self.assert_values([(f"float({ratio.numerator} rdiv {ratio.denominator})", float(ratio)) for ratio in ratios])


if __name__ == "__main__":
    main()
