"""A fast indexing engine for large Prolog and Datalog fact bases.

    db = factdex.load("family.pl")
    for (child,) in db.query("parent(P, Child)", P="ada"):
        print(child)

docs/python.md is the manual. `factdex.dask` spreads a fact base over a cluster.
"""

from . import _native
from ._answers import Answers, Batch
from ._database import Database, Predicate, open, parse
from ._errors import BusyError, DamagedError, Error, FactdexWarning, GoalError, InputError, LimitError
from ._programs import Program
from ._reports import PredicateProfile, Profile, Proof, RuleProfile
from ._sets import ClauseSet
from ._term_index import TermIndex
from ._terms import Compound, Hit, String, Term, Variable, to_text
from ._writer import Changes, Reject, Writer, compact, create, load, update

__version__ = _native.VERSION

__all__ = [
    "open", "load", "create", "update", "compact", "parse", "to_text",
    "Database", "Predicate", "Writer", "Changes", "Reject", "Answers", "Batch", "ClauseSet", "TermIndex", "Hit",
    "Proof", "Profile", "PredicateProfile", "RuleProfile",
    "Program", "Term", "Compound", "Variable", "String",
    "Error", "InputError", "GoalError", "LimitError", "DamagedError", "BusyError", "FactdexWarning",
]

# Pickles and tracebacks name the public place, so that the private modules are free to change.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
