"""serve: a line in reply to each line, whatever it holds."""

import json
import os
import signal

from harness import ProgramTest, main


class Serve(ProgramTest):
    def replies(self, *requests, source=("family.pl",)):
        text = "".join((line if isinstance(line, str) else json.dumps(line)) + "\n" for line in requests)
        return [json.loads(line) for line in self.output("serve", *source, input=text).splitlines()]

    def ask(self, server, **request):
        server.stdin.write(json.dumps(request).encode() + b"\n")
        server.stdin.flush()
        return json.loads(server.stdout.readline())

    def test_answers_counts_and_limits(self):
        self.assertEqual(self.replies({"id": 1, "goal": "parent(P, C)", "bind": {"P": "ada"}},
                                      {"id": "b", "goal": "parent(_, _)", "count": True},
                                      {"id": [1, {"a": None}], "goal": "parent(P, _).", "limit": 1},
                                      {"id": True, "goal": "parent(_, _)", "limit": 0},
                                      {"goal": "parent(_, _)", "limit": 2, "count": True, "bind": None},
                                      {"id": 1.5, "goal": "parent(ada, C), C \\= byron", "bind": {}},
                                      {"id": 7, "goal": "born(ada, 1815)"}),
                         [{"id": 1, "answers": [{"C": "byron"}, {"C": "ralph"}]}, {"id": "b", "count": 3},
                          {"id": [1, {"a": None}], "answers": [{"P": "anne"}]}, {"id": True, "answers": []},
                          {"id": None, "count": 2}, {"id": 1.5, "answers": [{"C": "ralph"}]},
                          {"id": 7, "answers": [{}]}])

    def test_every_value_comes_back_as_it_was_bound(self):
        values = ["a), halt, (b", "1", 1, -2.5, 10**30, "é\n\"", [], [1, [2]], {"string": "s"}, {"rational": "1r3"},
                  {"functor": "f", "args": ["a", {"functor": "g", "args": [[1]]}]}]
        replies = self.replies(*({"goal": "Y = X", "bind": {"X": value}} for value in values))
        self.assertEqual([reply["answers"] for reply in replies], [[{"Y": value}] for value in values])

    def test_a_bad_request_gets_an_error_and_the_next_an_answer(self):
        bad = [("{", None, "request"), ("[1]", None, "request"), ("parent(X, Y).", None, "request"),
               ('{"id": 1}', 1, "request"), ('{"id": 2, "goal": 7}', 2, "request"),
               ('{"goal": "true", "limt": 1, "id": 3}', 3, "request"),
               ('{"id": 4, "goal": "true", "limit": -1}', 4, "request"),
               ('{"id": 5, "goal": "X = 1", "bind": {"Y": 1}}', 5, "request"),
               ('{"id": 6, "goal": "X = 1", "bind": [1]}', 6, "request"),
               ('{"id": 7, "goal": "true", "goal": "fail"}', 7, "request"),
               ('{"id": 8, "goal": "parnt(X, Y)"}', 8, "goal"), ('{"id": 9, "goal": "parent(X"}', 9, "goal"),
               ('{"id": 10, "goal": "member(X, [1, a]), Y is X + 1"}', 10, "goal"),
               ('{"id": 11, "goal": "repeat, fail", "timeout": 0.01}', 11, "limit"),
               ('{"id": 12, "goal": "between(1, inf, X)"}', 12, "memory")]
        good = {"id": 0, "goal": "born(ada, Y)"}
        replies = self.replies(*(line for text, _, _ in bad for line in (text, good)),
                               source=("family.pl", "--memory", "8M"))
        self.assertEqual([(reply["id"], reply["error"]["kind"]) for reply in replies[::2]], [row[1:] for row in bad])
        self.assertEqual(replies[1::2], [{"id": 0, "answers": [{"Y": 1815}]}] * len(bad))
        self.assertIn("parent/2", replies[20]["error"]["hint"])

    def test_a_file_as_an_editor_saves_it(self):
        server = self.start("serve", "family.pl")
        out, _ = server.communicate(b'\xef\xbb\xbf{"goal": "true"}\r\n\r\n{"goal": "\xff"}\n {"id":2 ,"goal":"fail"}')
        replies = [json.loads(line) for line in out.splitlines()]
        self.assertEqual([replies[0]["answers"], replies[1]["error"]["kind"], *replies[2:]],
                         [[{}], "request", {"id": 2, "answers": []}])

    def test_many_requests_and_long_ones_keep_their_order(self):
        requests = [{"id": n, "goal": "Y = X", "bind": {"X": "x" * (100000 if n % 1000 == 7 else n % 50)}}
                    for n in range(5000)]
        self.assertEqual(self.replies(*requests),
                         [{"id": r["id"], "answers": [{"Y": r["bind"]["X"]}]} for r in requests])

    def test_a_request_sees_each_commit_and_a_replaced_file(self):
        self.load_family()
        self.write("rules.pl", ":- table child/1.\nchild(C) :- parent(_, C).\n")
        server = self.start("serve", "family.fdx", "--with", "rules.pl")
        for count in range(3, 6):
            self.assertEqual(self.ask(server, goal="child(_)", count=True)["count"], count)
            self.run_program("add", "family.fdx", "-", input=f"parent(ada, child{count}).\n")
        self.run_program("load", "-", "-o", "family.fdx", "--force", input="parent(a, b).\n")
        self.assertEqual(self.ask(server, goal="child(C)")["answers"], [{"C": "b"}])
        os.rename(self.folder / "rules.pl", self.folder / "away.pl")
        self.run_program("add", "family.fdx", "-", input="parent(b, c).\n")
        self.assertEqual(self.ask(server, goal="child(C)")["error"]["kind"], "database")
        os.rename(self.folder / "away.pl", self.folder / "rules.pl")
        self.assertEqual(self.ask(server, goal="child(_)", count=True)["count"], 2)
        server.send_signal(signal.SIGINT)
        self.assertEqual(server.wait(), -signal.SIGINT)

    def test_wrong_calls(self):
        self.assertIn("standard input", self.complaint(2, "serve", "-"))
        self.assertIn("missing.fdx", self.complaint(1, "serve", "missing.fdx"))
        self.assertIn("nonsense", self.complaint(2, "serve", "family.pl", "--index", "nonsense"))


if __name__ == "__main__":
    main()
