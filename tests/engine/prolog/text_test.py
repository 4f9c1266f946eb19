"""format/3 and term_to_atom/2 against SWI-Prolog, on seeded random terms and formats."""

import random
import sys

from reference import agree, guarded, require_swipl

PROGRAM = """
:- op(200, xf, user:(#)).
:- op(700, xf, user:(post)).
:- op(200, fy, user:(very)).
:- op(700, xfx, user:('A b')).
:- op(400, xfy, user:(é)).
texts(T, [W, Q, K, Back]) :-
    format(atom(W), '~w', [T]), format(string(Q), "~q", [T]), format(atom(K), '~k', [T]), term_to_atom(Back, K).
"""
LEAVES = ["a", "'B c'", "é", "''", "[]", "'[]'", "{}", "0", "1", "-1", "2.5", "-0.5", "1r3", '"s"', '"a\\"b"', "(-)",
          "(mod)", "(:-)", "(\\+)", "(',')", "('|')", "(;)", "!", "...", "'x\\ny'", "'$VAR'(1)", "'$VAR'('Foo')",
          "'$VAR'(x)", "100000000000000000000"]
UNARY = ["-", "+", "\\", "\\+", "f", "{}", "#", "post", "very", "dynamic", ":-"]
BINARY = ["-", "+", "*", "^", "**", "=", "is", "mod", "','", ";", "->", ":-", ":", "'|'", "g", "'[|]'", "'A b'", "é"]
NUMBERS = ["0", "5", "-5", "1234567", "-123456", "3^50", "0.5", "2.5", "-0.001", "1.0e30", "1r3", "-1r300", "5r2", "a"]
NUMERIC = ["d", "2d", "D", "2D", "I", "2I", "8r", "16R", "36r", "f", "0f", "2f", "20f"]
PIECES = [("ab", ""), ("é", ""), ("~n", ""), ("\\n", ""), ("~N", ""), ("\\t", ""), ("~~", ""), ("~t", ""), ("~t", ""),
          ("~`-t", ""), ("~8|", ""), ("~20|", ""), ("~+", ""), ("~5+", ""), ("~|", ""), ("~w", "f(x)"), ("~a", "abc"),
          ("~s", "[104,105]"), ("~s", '"hi"'), ("~3c", "233"), ("~*c", "2,65"), ("~i", "x"), ("~p", "'A'"),
          ("~e", "1.5"), ("~3e", "7"), ("~g", "0.1")]
OTHERS = ["format(atom(A), '~w', [])", "format(atom(A), a, [1])", "format(atom(A), '~z', [1])", "format(_, a, [])",
          "format(atom(A), '~a', [f(x)])", "format(atom(A), '~c', a)", "format(atom(A), '~*c', [a, 65])",
          "format(atom(A), '~40r', 1)", "format(atom(A), '~d', [_])", "format(atom(A), f(x), [])",
          "format(codes(L, T), `a~w`, b)", "format(chars(L), '~w', [a|b])", "format(atom(A), '~2f', inf)",
          "term_to_atom(T, 'f(X, Y, X, \"s\", 1.0e100, 0xff)')", "term_to_atom(T, '')", "term_to_atom(T, 'a. b')",
          "term_to_atom(f(X), 'f( a)')", "term_to_atom(T, 12)", "term_to_atom(T, f(x))",
          "term_string(T, \"very a post\")",
          "term_to_atom(- 1 + '$VAR'(1), A)", "term_string(f('A', \"s\"), S)",
          "atom_to_term('f(X, _, Y + _Z, X)', T, Names)",
          "\\+ \\+ catch(term_to_atom(_, 'f('), error(syntax_error(_), _), true)",
          "\\+ \\+ (term_to_atom(f(X, Y, X), A), term_to_atom(T, A), T =@= f(X, Y, X))"]


def term(chance: random.Random, depth: int) -> str:
    if not depth or chance.random() < 0.2:
        return chance.choice(LEAVES)
    if chance.random() < 0.35:
        return f"{chance.choice(UNARY)}({term(chance, depth - 1)})"
    return f"{chance.choice(BINARY)}({term(chance, depth - 1)},{term(chance, depth - 1)})"


def layout(chance: random.Random) -> str:
    pieces = chance.choices(PIECES, k=chance.randrange(1, 8))
    values = ",".join(value for _, value in pieces if value)
    return f"format(atom(A), '{''.join(text for text, _ in pieces)}', [{values}])"


def main() -> int:
    require_swipl()
    chance = random.Random(1)
    goals = [f"texts({term(chance, 3)}, Texts)" for _ in range(1500)] + [layout(chance) for _ in range(1000)]
    goals += [f"format(atom(A), '~{directive}', [{number}])" for directive in NUMERIC for number in NUMBERS]
    return 0 if agree(sys.argv[1], PROGRAM, [guarded(goal) for goal in goals + OTHERS]) else 1


if __name__ == "__main__":
    sys.exit(main())
