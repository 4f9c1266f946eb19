"""Shards on a cluster of two worker processes on the loopback address, against one database of the same input."""

import doctest
import logging
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
import unittest
import warnings
from pathlib import Path
from random import Random
from timeit import timeit
from unittest import mock

import harness

harness.require("numpy", "distributed")
sys.path.append(str(harness.ROOT / "perf/common"))

import factdex  # noqa: E402
import factdex.dask  # noqa: E402
import psutil  # noqa: E402
from factdex import Compound, Variable, parse  # noqa: E402
from factdex.dask import NotLocalError  # noqa: E402
from factdex.dask import _shards  # noqa: E402
from factdex.dask._open_shards import OpenShards  # noqa: E402
from factdex.dask._locality import built_ins  # noqa: E402
from loopback import loopback_client  # noqa: E402
from samples import prolog, random_term  # noqa: E402

RULES = """
:- op(700, xfx, near).
:- table reach/2, out/2.
X near Y :- edge(X, Y).
sibling(X, Y) :- edge(P, X), edge(P, Y).
two(X, Z) :- edge(X, Y), edge(Y, Z).
leaf(X) :- colour(X, _), \\+ edge(X, _).
degree(X, N) :- aggregate_all(count, edge(X, _), N).
first(X, Y) :- edge(X, Y), !.
reach(X, Y) :- edge(X, Y).
reach(X, Z) :- reach(X, Y), edge(Y, Z).
out(X, Y) :- edge(X, Y).
repeated(X, N) :- N > 0, M is N - 1, repeated(X, M).
repeated(X, 0) :- edge(X, _).
special(X) :- edge(X, n1).
warm(C) :- member(C, [red, orange]).
ready.
"""


def setUpModule():
    global client, work, whole, shards
    work = Path(unittest.enterModuleContext(tempfile.TemporaryDirectory()))
    client = unittest.enterModuleContext(loopback_client(2, work, silence_logs=logging.CRITICAL))
    unittest.enterModuleContext(mock.patch.object(_shards, "_CLIENT_SECONDS", 0))
    random = Random(6)
    inputs = [work / name for name in ("edge.csv", "more.pl", "rules.pl")]
    inputs[0].write_text("from,to\n" + "".join(f"n{random.randrange(30)},n{random.randrange(40)}\n" for _ in range(90)))
    inputs[1].write_text("".join(f"colour(n{n}, {random.choice(['red', 'blue'])}). weight({n % 7}, n{n}).\n"
                                 for n in range(40))
                         + "edge(n1, n1). special(n39). hue(red, 0). hue(blue, 240). rare(one).\n"
                         + 'odd(1, 1). odd(1.0, 2.5). odd(f([x], "s"), _). odd(1r3, 3). odd(100000000000000000000, 4).')
    inputs[2].write_text(RULES)
    whole = factdex.load(*inputs, header=True)
    shards = factdex.dask.load(client, *inputs, to=work / "graph", shards=3, keys={"weight/2": 2}, replicate=["hue/2"],
                               header=True)


def bag(rows):
    return sorted(map(repr, rows))


class Asking(harness.FolderTest):
    def test_the_cluster_listens_on_the_loopback_address_alone(self):
        processes = map(psutil.Process, [os.getpid(), *client.run(os.getpid).values()])
        self.assertEqual({found.laddr.ip for process in processes for found in process.connections()
                          if found.status == psutil.CONN_LISTEN}, {"127.0.0.1"})

    def test_each_shard_is_a_database_with_its_part(self):
        edges, hues = zip(*(factdex.open(path).batch(["edge(_, _)", "hue(_, _)"]).counts() for path in shards.paths))
        self.assertEqual((sum(edges), min(edges) > 0, hues), (91, True, (2, 2, 2)))

    def test_local_goals_agree_with_one_database(self):
        for goal in ["edge(X, Y)", "edge(X, n1)", "rare(X)", "odd(K, V)", "ready, hue(C, H), warm(C)", "X near Y",
                     "edge(X, Y), colour(X, C), weight(W, X), hue(C, H), W > 2", "sibling(X, Y)", "leaf(X)",
                     "colour(X, _), degree(X, N), first(X, Y), out(X, Y)", "degree(n1, N)", "repeated(n1, 3)",
                     "special(n1)", "edge(n1, Y) ; edge(n2, Y)", "special(n39)"]:
            with self.subTest(goal):
                self.assertEqual(bag(shards.query(goal)), bag(whole.query(goal)))
        self.assertEqual(bag(shards.query("odd(K, _)", match="instances").terms()),
                         bag(whole.query("odd(K, _)", match="instances").terms()))

    def test_the_built_ins_are_the_engines(self):
        rows = whole.query("predicate_property(G, built_in), functor(G, Name, Arity)")
        self.assertEqual(set(built_ins()), {(str(name), arity) for _, name, arity in rows})
        self.assertEqual([built_ins()[row] for row in [("divmod", 4), ("foldl", 6), ("clause", 2)]], [{}, {0: 5}, None])
        goal = "colour(X, _), findall(Y, call_nth(edge(X, Y), 1), L), list_to_assoc([X-L], _)"
        self.assertEqual(bag(shards.query(goal)), bag(whole.query(goal)))

    def test_other_goals_are_refused(self):
        for goal in ["edge(X, Y), edge(Y, Z)", "two(n1, Z)", "reach(n1, Z)", "edge(_, Y), edge(_, Y)",
                     "aggregate_all(count, edge(_, _), N)", "edge(X, Y), !", "first(X, Y)", "degree(X, N)",
                     "\\+ edge(X, n1)", "special(X)", "edge(X, Y) -> true ; fail", "limit(2, edge(X, Y))",
                     "edge(X, _) ; true", "odd(1, A), odd(1.0, B)", "G = edge(_, _), G", "clause(edge(X, Y), true)",
                     "maplist(edge, [n1, n2], L)", "colour(X, _), (edge(X, _) -> ! ; true)", "out(X, Y)",
                     "maplist([X]>>edge(X, _), [n1])", "colour(X, _), findall(Y, edge(Y, X), L)"]:
            with self.subTest(goal):
                self.assertRaises(NotLocalError, shards.query(goal).count)
        self.assertRaisesRegex(factdex.GoalError, "did you mean edge/2", shards.query("edg(X, Y)").count)

    def test_a_random_goal_is_refused_or_right(self):
        random = Random(7)

        def goal(depth):
            if depth == 0 or random.random() < 0.3:
                first, second = random.choice(["X", "X", "X", "Y", "n1", "_"]), random.choice(["Y", "Z", "X", "_"])
                return random.choice(["edge({}, {})"] * 3 + [
                    "colour({}, {})", "weight({1}, {0})", "first({}, {})", "degree({}, {})", "sibling({}, {})",
                    "leaf({})", "special({})", "member({}, [n1, n2])", "var({})", "out({}, {})", "!"
                ]).format(first, second)
            return random.choice(["({}, {})"] * 5 + ["({} ; {})", "({} -> {} ; {})", "(\\+ {})", "once({})",
                                                     "aggregate_all(count, {}, N)"]).format(*map(goal, [depth - 1] * 3))
        accepted = []
        for text in (goal(2) for _ in range(400)):
            try:
                shards._shares(shards.query(text)._request)
                accepted.append(text)
            except NotLocalError:
                pass
        self.assertGreater(len(accepted), 100)
        self.assertEqual(bag(shards.batch(accepted)), bag(whole.batch(accepted)))

    def test_a_batch_goes_to_the_owners_and_comes_back_in_order(self):
        keys = [f"n{n}" for n in range(45)] * 2
        self.assertEqual(list(shards.batch("edge(A, B)", A=keys)), list(whole.batch("edge(A, B)", A=keys)))
        self.assertEqual(shards.query("edge(n1, B)").explain().count("shard "), 1)
        keys = [1, 1.0, parse('f([x], "s")'), parse("1r3"), 10**20, 2, Compound("f", Variable(), Variable())]
        self.assertEqual(shards.batch("odd(K, _)", K=keys).counts(), [1, 1, 1, 1, 1, 0, 1])
        self.assertEqual(list(shards.batch("edge(A, B)", A=[])), [])

    def test_limits_and_types_are_of_the_merged_answers(self):
        batch = shards.batch("colour(_, C)", C=["red", "none", "blue"], limit=9)
        self.assertEqual((batch.counts(), batch.to_numpy()["goal"].tolist()), ([9, 0, 9], [0] * 9 + [2] * 9))
        self.assertEqual(len(list(shards.query("edge(X, Y)", limit=50))), 50)
        for goal, kind in ("weight(V, _)", "int64"), ("odd(_, V), number(V)", "float64"), ("odd(V, _)", "object"):
            self.assertEqual(shards.query(goal).to_numpy()["V"].dtype, kind)

    def test_a_bad_goal_is_named_by_its_place_in_the_whole_batch(self):
        keys = [f"n{n}" for n in range(9)]
        for batch, error in [(shards.batch("colour(A, _), X is 1 // N", A=keys, N=[1] * 8 + [0]), factdex.GoalError),
                             (shards.batch("degree(A, N)", A=[*keys[:8], Variable()]), NotLocalError),
                             (shards.batch(["ready"] * 8 + ["two(X, Y)"]), NotLocalError)]:
            with self.assertRaises(error) as caught:
                batch.counts()
            self.assertEqual(caught.exception.goal, 8)

    def test_a_worker_dies_in_mid_batch(self):
        slow = "edge(A, B), aggregate_all(count, (between(1, Steps, _I), _I < 0), 0)"
        keys, steps = [f"n{n}" for n in range(30)], 2000
        # Long enough for a worker to be caught at it.
        while timeit(whole.batch(slow, A=keys, Steps=steps, threads=1).counts, number=1, timer=time.process_time) < 0.4:
            steps *= 2
        processes, killed, is_over = client.run(os.getpid), [], threading.Event()

        def kill_a_busy_worker():
            while not is_over.wait(0.005):
                for worker, stacks in client.call_stack().items():
                    if "batch_answers" in str(stacks):
                        os.kill(processes[worker], signal.SIGKILL)
                        killed.append(worker)
                        return
        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        try:
            answers = list(shards.batch(slow, A=keys, Steps=steps))
        finally:
            is_over.set()
            killer.join()
        self.assertEqual(len(killed), 1)
        client.wait_for_workers(2, timeout=120)
        self.assertEqual(answers, list(whole.batch("edge(A, B)", A=keys)))


class AskingOnTheClient(Asking):
    test_a_worker_dies_in_mid_batch = None

    def setUp(self):
        super().setUp()
        self.enterContext(mock.patch.object(_shards, "_CLIENT_SECONDS", 60))
        self.tasks = self.enterContext(mock.patch.object(client, "map", wraps=client.map))

    def test_a_quick_goal_makes_no_task(self):
        self.assertEqual((shards.query("edge(X, Y)").count(), len(list(shards.batch("edge(A, _)", A=["n1"]))) > 0),
                         (91, True))
        self.tasks.assert_not_called()

    def test_a_slow_goal_is_left_to_the_workers(self):
        slow = "colour(A, _), aggregate_all(count, (between(1, 2000000, _I), _I < 0), 0)"
        with mock.patch.object(_shards, "_CLIENT_SECONDS", 1e-3):
            self.assertEqual((shards.query(slow, A="n1").count(), shards.batch(slow, A=["n1"]).counts()), (1, [1]))
        self.assertEqual(self.tasks.call_count, 2)

    def test_patience_stops_an_endless_goal(self):
        for answers in whole.query("between(1, inf, X), X < 0"), whole.batch("between(N, inf, X), X < 0", N=[1, 2]):
            request = answers._request._replace(options=answers._request.options._replace(patience=0.01))
            self.assertRaises(InterruptedError, whole._counts, request)
            self.assertRaises(InterruptedError, whole._table, request)


class Adding(harness.FolderTest):
    def load(self, *texts, ending="pl", **options):
        for number, text in enumerate(texts):
            Path(f"{number}.{ending}").write_text(text)
        return factdex.dask.load(client, *(f"{number}.{ending}" for number in range(len(texts))), to="out", **options)

    def test_shards_are_replaced_whole_or_not_at_all(self):
        self.assertEqual(len(self.load("p(1).").paths), 2)
        self.assertRaises(FileExistsError, self.load, "p(2).")
        with self.assertRaises(factdex.InputError) as caught:
            self.load("p(2).\np(3 a).", replace=True)
        self.assertEqual((Path(caught.exception.file).name, caught.exception.line), ("0.pl", 2))
        self.assertEqual(list(factdex.dask.open(client, "out").query("p(X)")), [(1,)])
        with self.assertWarns(factdex.FactdexWarning):
            self.load("p(2).\np(3 a).", replace=True, skip_errors=True)
        self.assertEqual(list(factdex.dask.open(client, "out").query("p(X)")), [(2,)])
        self.assertEqual(len(list(Path("out").rglob("*"))), 4)

    def test_the_manual_s_examples_hold(self):
        shutil.copytree(harness.ROOT / "data", "data")
        page = str(harness.ROOT / "docs/scaling.md")
        failed, tried = doctest.testfile(page, module_relative=False, globs={"client": client}, encoding="utf-8")
        self.assertEqual((failed, tried > 5), (0, True))

    def test_a_missing_or_asynchronous_client_is_refused(self):
        self.assertRaisesRegex(TypeError, "distributed.Client", factdex.dask.load, "p.pl", to="out", shards=2)
        with mock.patch.object(type(client), "asynchronous", True):
            self.assertRaisesRegex(TypeError, "asynchronous", factdex.dask.open, client, "out")
        self.assertEqual(os.listdir(), [])

    def test_a_key_s_shard_never_changes(self):
        """Shards on disk depend on it, so the expectation is what the first release did."""
        keys = ["ada", "é", "7", "-7", "2.5", '"s"', "[]", "[a]", "f(a,1)", "1r3", "100000000000000000000"]
        loaded = self.load("".join(f"p({key}, {number}).\n" for number, key in enumerate(keys)), shards=7)
        owners = {number: shard for shard, path in enumerate(loaded.paths)
                  for (number,) in factdex.open(path).query("p(_, N)")}
        self.assertEqual([owners[number] for number in range(len(keys))], [4, 5, 4, 1, 3, 6, 0, 6, 0, 4, 2])

    def test_each_shard_has_its_facts_as_one_database_would(self):
        values = ["a", "'é'", "[]", "'[]'", "1.0e300", "-0.0", "1r3", str(2**63 - 1), str(2**70), '"s"',
                  "f(X, X, _)"]
        facts = "".join(f"p(k{n % 7}, {values[n % len(values)]}). q({n}). m({n}).\n" for n in range(200))
        statement = "<http://a/s> <http://a/p> <http://a/o> .\n"
        texts = [("pl", f"{facts} m(X) :- q(X). {facts}"), ("pl", "q(1). q(2). q(3). :- initialization(q(_))."),
                 ("nt", statement * 3), ("lp", "p(1). p(2). " * 3)]
        self.enterContext(warnings.catch_warnings(action="ignore"))
        for ending, text in texts:
            whole = factdex.load(text=text, format={"pl": "prolog", "nt": "ntriples", "lp": "asp"}[ending])
            parts = list(map(factdex.open, self.load(text, ending=ending, replace=True).paths))
            for found in whole.predicates:
                goal = factdex.Compound(found.name, *[factdex.Variable()] * found.arity)
                expected, *held = (list(db.query(goal, match="instances").terms()) for db in (whole, *parts))
                self.assertEqual(sum(map(len, held)), len(expected) * (len(parts) if found.has_rules else 1))
                for clauses in held:
                    keys = {repr(clause.args[0]) for clause in clauses}
                    self.assertEqual(clauses, [clause for clause in expected if repr(clause.args[0]) in keys])

    def test_columns_of_every_kind_travel_whole(self):
        random = Random(8)
        text = "".join(f"t({key % 60}, {prolog(random_term(random))}, a{key % 7}, {key}, {1000 * key}, {-key}, 0.5).\n"
                       for key in range(400)) + "t(7, f(X, Y), '', X, Y, 9223372036854775807, -0.0)."
        loaded, one = self.load(text, shards=4), factdex.load(text=text)
        goal, keys = "t(K, A, B, C, D, E, F)", [random.randrange(70) for _ in range(90)]

        def columns(answers):
            return repr({name: (array.dtype, array.tolist()) for name, array in answers.to_numpy().items()})
        for limit in None, 1, 3:
            self.assertEqual(repr(list(loaded.batch(goal, K=keys, limit=limit))),
                             repr(list(one.batch(goal, K=keys, limit=limit))))
            self.assertEqual(columns(loaded.batch(goal, K=keys, limit=limit)),
                             columns(one.batch(goal, K=keys, limit=limit)))
        self.assertEqual(bag(loaded.batch(goal, K=[3, Variable(), 4])), bag(one.batch(goal, K=[3, Variable(), 4])))
        everything = list(loaded.query(goal))
        self.assertEqual(bag(everything), bag(one.query(goal)))
        for limit in 1, 150, 401, 402:
            self.assertEqual(repr(list(loaded.query(goal, limit=limit))), repr(everything[:limit]))
            self.assertEqual(loaded.query(goal, limit=limit).to_numpy()["B"].tolist(),
                             [row.B for row in everything[:limit]])

    def test_shards_stay_open_while_they_fit_and_are_there(self):
        first, second, third = map(str, self.load("p(1). p(2). p(3).", shards=3).paths)
        kept, room = OpenShards(), os.path.getsize(first) + max(map(os.path.getsize, (second, third)))
        db, other = kept.get(first, room), kept.get(second, room)
        self.assertIs(kept.get(first, room), db)
        kept.get(third, room)
        self.assertIs(kept.get(first, room), db)
        self.assertIsNot(kept.get(second, room), other)
        os.unlink(first)
        self.assertRaises(FileNotFoundError, kept.get, first)

    @unittest.skipUnless(os.path.exists("/proc/self/maps"), "it reads what a process has mapped")
    def test_deleted_shards_are_let_go_of_with_no_further_goal(self):
        def mapped():
            pids = [os.getpid(), *client.run(os.getpid).values()]
            return {path.name for pid in pids for path in loaded.paths
                    if str(path) in Path(f"/proc/{pid}/maps").read_text()}
        loaded = self.load("p(1). p(2). p(3).", shards=3)
        for seconds in 0, 60:
            with mock.patch.object(_shards, "_CLIENT_SECONDS", seconds):
                self.assertEqual(loaded.query("p(X)").count(), 3)
        held = loaded._open.get(str(loaded.paths[1]))
        self.assertEqual((held.predicates[0].name, mapped()), ("p", {"0.fdx", "1.fdx", "2.fdx"}))
        shutil.rmtree("out")
        deadline = time.monotonic() + 60
        while mapped() != {"0.fdx"} and time.monotonic() < deadline:
            time.sleep(0.1)
        self.assertEqual(mapped(), {"0.fdx"})

    def test_keys_that_python_prints_alike_have_their_own_shards(self):
        class Hidden(str):
            def __repr__(self):
                return "***"
        loaded = self.load("".join(f"p(k{n}, {n}). p({n}, i). p({n}.0, f). " for n in range(9)), shards=3)
        for n in range(9):
            found = [list(loaded.query(Compound("p", key, Variable("V")))) for key in (Hidden(f"k{n}"), n, float(n))]
            self.assertEqual(found, [[(n,)], [("i",)], [("f",)]])

    def test_a_prefix_is_refused_rather_than_unmatched(self):
        loaded = self.load("<http://a/s> a <http://a/T> .", ending="ttl")
        self.assertRaisesRegex(factdex.GoalError, "prefix", loaded.query, "true, rdf(S, rdf:type, _)")
        self.assertEqual(self.load("rdf(s, rdf:type, t).", replace=True).query("rdf(S, rdf:type, _)").count(), 1)

    def test_tables_must_agree(self):
        for other, fault in ("a,b\nx,y7\n", "type text"), ("b,a\nx,7\n", "name b"):
            with self.assertRaisesRegex(factdex.InputError, fault):
                self.load("a,b\nx,7\n", other, ending="csv", name="t", header=True)
        loaded = self.load("a,b\nx,7\n", "a,b\nx,y7\n", ending="csv", name="t", header=True, types="text,text")
        self.assertEqual(list(loaded.query("t(x, B)")), [("7",), ("y7",)])

    def test_what_cannot_be_sharded_is_refused(self):
        self.assertRaisesRegex(factdex.InputError, "has a variable", self.load, "p(f(_), 1).")
        self.assertRaisesRegex(factdex.InputError, "unordered", self.load, ":- unordered(p/2). p(a, b).")
        for options in {"keys": {"q/1": 1}}, {"keys": {"p/1": 2}}, {"replicate": ["p"]}, {"shards": 0}:
            self.assertRaises(ValueError, self.load, "p(1).", **options)

    def test_a_lost_shard_or_manifest_is_an_error(self):
        loaded = self.load("p(1). p(2). p(3).")
        loaded.paths[1].unlink()
        self.assertRaises(FileNotFoundError, loaded.query("p(X)").count)
        Path("out/shards.json").write_text('{"format": 1, "folder": "..", "shards": 2, "keys": []}')
        self.assertRaises(factdex.DamagedError, factdex.dask.open, client, "out")


if __name__ == "__main__":
    harness.main()
