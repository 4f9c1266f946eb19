"""The rules of the chat80 and ilp-oxford data sets against SWI-Prolog."""

import sys

from reference import HERE, SKIPPED, agree, guarded, require_swipl

DATA = HERE.parents[3] / "shared" / "data"

CHAT80 = ["borders(X,Y)", "borders(X,france)", "borders(china,X)", "borders(X,nowhere)", "contains(europe,X)",
          "contains(X,paris)", "contains(africa,cairo)", "contains(X,Y)",
          "borders(france,X), borders(X,Y), \\+ borders(france,Y)",
          "setof(C, (contains(asia,C), country(C,_,_,_,_,_,_,_,_,_)), L)",
          "aggregate_all(max(N,C), (country(C,_,_,_,_,_,_,_,_,_), aggregate_all(count, borders(C,_), N)), Most)"]

CARCINOGENESIS = ["mutagenic(D)", "mutagenic(d1)", "symbond(d1,A,B,T)", "symbond(D,A,d2_3,7)", "atomid(d1_1)",
                  "six_ring(D,A), six_ring(D,B), connected(A,B)", "atm(D,_,o,_,C), gteq(C,-0.3)", "abandon",
                  "atm(d7,A,_,_,C), lteq(C,X)", "has_lit(L,(a,b,c),R)", "ashby_alert(_,_,L), element(X,L)"]

RING_RULES = ["anthracene", "phenanthrene", "ball3", "benzene", "carbon_5_aromatic_ring", "carbon_6_ring", "methyl",
              "hetero_aromatic_5_ring", "hetero_aromatic_6_ring", "nitro", "ring_size_5", "ring_size_6"]
MUTAGENESIS = [f"member(D,[d1,d2]), {name}(D,R)" for name in RING_RULES] + [
    "drug(d12)", "atomid(d1_2)", "atm(d3,_,_,_,C), gteq(C,0.1)", "atm(d3,_,_,_,C), lteq(C,X)", "ring(ring1)"]

HEXOSE = ["has_aminoacid(p1BDG,A,_), has_aminoacid(p1BDG,B,_), diff_aminoacid(A,B)"]

CASES = [("chat80/*.pl", CHAT80), ("ilp-oxford/carcinogenesis/bk.pl", CARCINOGENESIS),
         ("ilp-oxford/mutagenesis/bk.pl", MUTAGENESIS), ("ilp-oxford/hexose/aminoacid/bk.pl", HEXOSE)]


def main() -> int:
    require_swipl()
    if not DATA.is_dir():
        print(f"skipped: {DATA} is absent")
        return SKIPPED
    verdicts = [agree(sys.argv[1], sorted(DATA.glob(files)), [guarded(goal) for goal in goals], limit=5000)
                for files, goals in CASES]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
