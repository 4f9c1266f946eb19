"""Prints the clauses of shapes.fdx, in which format 2 finds columns to make and rows to set apart."""

ODD = ["p(X,Y):-e(X,Y).", "p(_,f(g(a),0)).", "p(b,f(X,X)).", "p(pair(a,b),[1.5,\"s\"]).", "p(c,f(g(h(a)),1r3)).",
       "p(a,[_|_]):-e(_,c)."]


def clauses():
    for row in range(200):
        if row % 16 == 5:
            yield ODD[row // 16 % len(ODD)] if row < 190 else "p(d,nothing)."
        inner = f"f(g({'abc'[row % 3]}),{row * 100})" if row % 4 else f"at({row % 50})"
        yield f"p({'abcd'[row // 7 % 4]},{inner})."
    for row in range(70):
        yield "e(X,X)." if row == 30 else f"e({'abc'[row % 3]},id({row}))."


if __name__ == "__main__":
    print("\n".join(clauses()))
