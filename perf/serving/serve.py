#!/usr/bin/env python3
"""Times look-ups through `factdex serve`, piped and one at a time, beside the same service written in SWI-Prolog.

Both servers are warm when the clock starts. It also checks that the replies agree, and that factdex sees a commit.
"""

import argparse
import json
import random
import subprocess
import tempfile
import threading
import time
from pathlib import Path

PEER = """
:- use_module(library(http/json)).
serve :- repeat, json_read_dict(user_input, Request, [value_string_as(atom), end_of_file(done)]),
    ( Request == done -> ! ; reply(Request), fail ).
reply(Request) :-
    term_string(Goal, Request.goal, [variable_names(Names)]),
    exclude(bind(Request.bind), Names, Free),
    findall(json(Free), Goal, Answers),
    json_write(user_output, json([id=Request.id, answers=Answers]), [width(0)]), nl, flush_output.
bind(Values, Name=Value) :- get_dict(Name, Values, Value).
"""


class Server:
    def __init__(self, *command: str | Path) -> None:
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.process.stdin and self.process.stdout
        self.requests, self.replies = self.process.stdin, self.process.stdout

    def send(self, text: bytes) -> None:
        self.requests.write(text)
        self.requests.flush()

    def one_at_a_time(self, requests: list[bytes]) -> list[bytes]:
        replies = []
        for request in requests:
            self.send(request)
            replies.append(self.replies.readline())
        return replies

    def piped(self, requests: list[bytes]) -> list[bytes]:
        threading.Thread(target=self.send, args=(b"".join(requests),)).start()
        return [self.replies.readline() for _ in requests]

    def close(self) -> None:
        self.requests.close()
        self.process.wait()


def request(number: int, key: str, binds: bool) -> bytes:
    goal = {"goal": "item(K, Size, Tag)", "bind": {"K": key}} if binds else {"goal": f"item({key}, S, T)", "bind": {}}
    return json.dumps({"id": number, **goal}).encode() + b"\n"


def compare(name: str, servers: list[Server], requests: list[bytes], is_piped: bool) -> None:
    rates, replies = [], []
    for server, share in zip(servers, (requests, requests[:len(requests) // 10])):
        start = time.perf_counter()
        replies.append(server.piped(share) if is_piped else server.one_at_a_time(share))
        rates.append(len(share) / (time.perf_counter() - start))
    if any(json.loads(ours) != json.loads(theirs) for ours, theirs in zip(*replies)):
        raise SystemExit(f"{name}: the replies differ")
    print(f"{name:20} factdex {rates[0]:9,.0f} a second  SWI-Prolog {rates[1]:7,.0f}   {rates[0] / rates[1]:.1f} times")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--facts", type=int, default=1_000_000)
    parser.add_argument("--requests", type=int, default=200_000)
    args = parser.parse_args()
    choose = random.Random(1).randrange
    keys = [f"k{choose(args.facts * 5 // 4)}" for _ in range(args.requests)]
    with tempfile.TemporaryDirectory() as scratch:
        facts, peer, database = (Path(scratch) / name for name in ("item.pl", "peer.pl", "item.fdx"))
        facts.write_text("".join(f"item(k{n}, {choose(10**6)}, t{choose(1000)}).\n" for n in range(args.facts)))
        peer.write_text(PEER)
        subprocess.run(["factdex", "load", facts, "-o", database, "--quiet"], check=True)
        servers = [Server("factdex", "serve", database),
                   Server("swipl", "-g", "prompt(_, ''), serve", "-t", "halt", peer, facts)]
        for server in servers:
            server.one_at_a_time([request(0, "k0", True)])
        bound = [request(number, key, True) for number, key in enumerate(keys)]
        compare("piped, with bind", servers, bound, True)
        compare("piped, as goal text", servers, [request(number, key, False) for number, key in enumerate(keys)], True)
        compare("one at a time", servers, bound[:args.requests // 10], False)
        subprocess.run(["factdex", "add", database, "-", "--quiet"], input=b"item(new, 1, t).", check=True)
        if not json.loads(servers[0].one_at_a_time([request(0, "new", True)])[0])["answers"]:
            raise SystemExit("the commit was not seen")
        print("a commit made meanwhile was seen")
        for server in servers:
            server.close()


if __name__ == "__main__":
    main()
