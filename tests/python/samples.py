"""Random terms, and a plain writer of them as Prolog text that owes nothing to the package."""

from fractions import Fraction

from factdex import Compound, String, Variable

ATOMS = ["a", "b", "", "O'Neill", "[]", "[|]", "two words", "é€𝄞", "nul\0", "7", "X", "x" * 300]
NUMBERS = [0, -1, 7, 2**60, -2**61, 2**63 - 1, -2**63, 2**63, -10**30, 7.0, -0.5, 1e300, Fraction(-1, 3),
           Fraction(10**25, 7)]


def random_term(random, depth=3, variables=()):
    choice = random.randrange(8 if depth else 5)
    if choice >= 5:
        arguments = [random_term(random, depth - 1, variables) for _ in range(random.randint(1, 3))]
        return arguments if choice == 5 else Compound(random.choice(["f", "g", "+", "two words"]), *arguments)
    if choice == 4:
        return Variable(random.choice(variables)) if variables else []
    return random.choice(NUMBERS if choice == 3 else [String(text) for text in ATOMS] if choice == 2 else ATOMS)


def quoted(text, quote):
    return quote + "".join(f"\\x{ord(character):x}\\" for character in text) + quote


def prolog(term):
    if isinstance(term, str):
        return quoted(term, "'")
    if isinstance(term, String):
        return quoted(term.text, '"')
    if isinstance(term, Compound):
        return f"{prolog(term.name)}({', '.join(map(prolog, term.args))})"
    if isinstance(term, list):
        return f"[{', '.join(map(prolog, term))}]"
    if isinstance(term, Fraction):
        return f"{term.numerator}r{term.denominator}"
    return f"{term:.17e}" if isinstance(term, float) else str(term)
