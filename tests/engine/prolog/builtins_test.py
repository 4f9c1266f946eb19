"""Every built-in, and arithmetic on awkward operands, against SWI-Prolog."""

import itertools
import sys

from reference import HERE, agree, guarded, require_swipl

PROGRAM = """
:- dynamic empty/1.
colour(red).
colour(green).
twice(X, Y) :- Y is X * 2, true.
same(X, X).
wrapped(X, f(X)).
greeting(Name) --> [hello], [Name].
by_length(Order, A, B) :- length(A, M), length(B, N), compare(Order, M, N).
value(Expression, Value) :- catch(Value is Expression, error(Error, _), Value = Error).
"""

INTEGERS = ["0", "1", "-1", "2", "-7", "63", "1152921504606846975", "-1152921504606846976", "9223372036854775807",
            "-9223372036854775808", "123456789012345678901234567890", "-98765432109876543210"]
OTHERS = ["0.0", "0.5", "-2.5", "3.0", "1.0e20", "1.0e-200", "1r3", "-7r2"]
SMALL = ["0", "1", "-1", "2", "-3", "65", "0.5", "-2.0", "1r2"]

UNARY = ["-", "+", "abs", "sign", "\\", "truncate", "integer", "round", "floor", "ceiling", "float", "sqrt", "exp",
         "float_integer_part", "float_fractional_part", "numerator", "denominator", "rational", "rationalize", "log",
         "sin", "cos", "atan", "asin", "tanh", "acosh"]
BINARY = ["+", "-", "*", "/", "max", "min"]
ON_INTEGERS = ["//", "div", "mod", "rem", "gcd", "lcm", "/\\", "\\/", "xor", "rdiv"]


def expressions() -> list[str]:
    numbers = INTEGERS + OTHERS
    unary = [f"{name}({a})" for name in UNARY for a in numbers]
    unary += [f"{name}({a})" for name in ("msb", "lsb", "popcount") for a in INTEGERS if a[0] not in "-0"]
    pairs = [(BINARY, numbers, numbers), (ON_INTEGERS, INTEGERS + ["0.5"], INTEGERS), (["**", "^"], numbers, SMALL),
             (["<<", ">>"], INTEGERS, SMALL[:6])]
    binary = [f"{name}({a},{b})" for group in pairs for name, a, b in itertools.product(*group)]
    # SWI-Prolog traps on this one.
    binary.remove("/(-9223372036854775808,-1)")
    return unary + binary


def arithmetic_goals() -> list[str]:
    numbers = INTEGERS + OTHERS
    goals = [f"value({expression}, X)" for expression in expressions()]
    # Written in the goal itself, numbers that fit a cell take the solver's quick paths.
    goals += [guarded(f"X is {expression}") for expression in expressions()[::3] + ["pi", "1 + e", "max(pi, 3)"]]
    goals += [guarded(f"X is {name}({a},{b})")
              for name, a, b in itertools.product(["+", "-", "*", "//", "mod"], INTEGERS[:8], INTEGERS[:8])]
    return goals + [f"({a} < {b} -> X = less ; {a} =:= {b} -> X = equal ; X = more)" for a in numbers for b in numbers]


def main() -> int:
    require_swipl()
    goals = [guarded(line) for line in (HERE / "builtin_goals.txt").read_text(encoding="utf-8").splitlines()]
    return 0 if agree(sys.argv[1], PROGRAM, goals + arithmetic_goals()) else 1


if __name__ == "__main__":
    sys.exit(main())
