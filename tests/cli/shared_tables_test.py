"""A batch derives a large table once, on any number of threads, and prints the same."""

import json
import random

from harness import ProgramTest, main

RULES = """:- table path/2, size/1.
path(X, Y) :- edge(X, Y).
path(X, Z) :- path(X, Y), edge(Y, Z).
size(N) :- aggregate_all(count, path(_, _), N).
"""


class Batches(ProgramTest):
    def test_threads_share_a_table(self):
        choose = random.Random(1).randrange
        self.write("graph.pl", RULES + "".join(f"edge(n({choose(400)}), n({choose(400)})).\n" for _ in range(1200)))
        self.write("goals.pl", "".join(f"size(N), path(n({i % 400}), n({i // 400})).\n" for i in range(6000)))
        outputs = []
        for threads in "14":
            result = self.run_program("query", "graph.pl", "--batch", "goals.pl", "--threads", threads, "--quiet",
                                      "--profile", "--profile-format", "json")
            path, = (entry for entry in json.loads(result.stderr)["predicates"] if entry["name"] == "path")
            size = int(result.stdout.split("(", 1)[1].split(")")[0])
            self.assertLess(path["new_rows"], 1.5 * size)
            outputs.append(result.stdout)
        self.assertGreater(len(outputs[0].splitlines()), 3000)
        self.assertEqual(outputs[0], outputs[1])


if __name__ == "__main__":
    main()
