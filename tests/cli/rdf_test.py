"""N-Triples, N-Quads, Turtle and TriG, in and out, and prefixes in goals."""

import random
import re

from harness import main
from reading import ReadingTest

DEEP = 100000
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
XSD = "http://www.w3.org/2001/XMLSchema#"
PEOPLE = '@prefix ex: <x:> .\nex:ada a ex:Writer; ex:born 1815; ex:name "Ada"@en .\nex:7 a ex:Writer; ex:name "Bo" .\n'


def with_numbered_nodes(text):
    """Blank nodes are named by their first appearance."""
    names = {}
    return re.sub(r"_:\S+", lambda found: names.setdefault(found[0], f"_:{len(names)}"), text)


class Syntax(ReadingTest):
    def test_literals_have_the_shapes_of_semweb(self):
        self.reads("t.nq", '<x:s> <x:p> "a" .\n# note\n<x:s> <x:p> "b"@en <x:g> .\r<x:s> <x:p> "1"^^<x:t> .',
                   "rdf('x:s','x:p',literal(a)). rdf('x:s','x:p',literal(type('x:t','1'))). "
                   "rdf('x:s','x:p',literal(lang(en,b)),'x:g').")

    def test_turtle_has_prefixes_and_a_base(self):
        self.reads("t.ttl", "@prefix : <x:> .\n<x:r> :p :a .\n@base <http://e/d/> .\n<../s> :p :b, 2 .\n",
                   "rdf('x:r','x:p','x:a'). rdf('http://e/s','x:p','x:b'). rdf('http://e/s','x:p',"
                   "literal(type('http://www.w3.org/2001/XMLSchema#integer','2'))).")
        self.reads("t.ttl", "# nothing\n", "")

    def test_an_integer_may_touch_its_full_stop(self):
        typed = "rdf('x:s','x:p',literal(type('http://www.w3.org/2001/XMLSchema#integer','-2')))."
        self.reads("t.ttl", '<x:s> <x:p> -2.\n<x:s> <x:p> "2.".\n<x:s> <x:p> -3.',
                   f"{typed} rdf('x:s','x:p',literal('2.')). {typed.replace('-2', '-3')}")

    def test_an_escape_may_follow_a_quote_in_a_long_string(self):
        before = "@prefix : <x:> . # it's\n" + r"""<x:'#> :a\' "", '"' . :s :p """
        expected = r"""rdf('x:\'#','x:a\'',literal('')). rdf('x:\'#','x:a\'',literal('"')). """
        self.reads("t.ttl", before + r'''"""a"\n""\t"\"""", "\n" .''',
                   expected + r"""rdf('x:s','x:p',literal('a"\n""\t""')). rdf('x:s','x:p',literal('\n')).""")

    def test_relative_iris_are_resolved_as_in_rfc_3986(self):
        cases = {"g/../h": "/b/c/h", "./g/.": "/b/c/g/", "../../../g": "/g", "/../h": "/h", "g/./h": "/b/c/g/h",
                 "g;x=1/../y": "/b/c/y", "..g": "/b/c/..g", "g?y/../x": "/b/c/g?y/../x", "g/..#s/./x": "/b/c/#s/./x"}
        self.reads("t.ttl", "@base <http://a/b/c/d;p?q> . @prefix p: <x/../y/> .\n" +
                   "".join(f"p:s <x:p> <{iri}> .\n" for iri in cases),
                   " ".join(f"rdf('http://a/b/c/y/s','x:p','http://a{path}')." for path in cases.values()))

    def test_a_base_may_have_any_shape(self):
        for base, iri, expected in [("http://a", ".", "http://a/"), ("http://a/", "..//g", "http://a//g"),
                                    ("http://a/b#f", "", "http://a/b"), ("http://a/b?q", "?", "http://a/b?"),
                                    ("http://a/b?q", "#f", "http://a/b?q#f"), ("http://a/b", "//g/../x", "http://g/x"),
                                    ("urn:x:y", "../g", "urn:g"), ("urn:x:y", "#g", "urn:x:y#g"),
                                    ("x:/a/b> . @base <c/", "d", "x:/a/c/d"), ("x:/a/", "b/c:d", "x:/a/b/c:d")]:
            self.reads("t.ttl", f"@base <{base}> . <x:s> <x:p> <{iri}> .", f"rdf('x:s','x:p','{expected}').")

    def test_what_the_grammar_lacks_is_refused(self):
        for name in ("t.nt", "t.nq"):
            for bad in ("[] <x:p> _:b1 .", '<x:s> <x:p> <x:o> . "a"', "<x:s> <x:p> <x:o> . and <x:s> <x:p> <x:q> .",
                        '<x:s> <x:p> "\\\0" .'):
                self.refuses(name, bad + "\n", name + ":1:.*error")
            self.reads(name, "<x:s> <x:p> <x:o>.# a\n<x:s> <x:p> <x:q> . \t\n",
                       "rdf('x:s','x:p','x:o'). rdf('x:s','x:p','x:q').")
        for bad in ("(1.) .", "(:a.) .", ":a..\n"):
            self.refuses("t.ttl", "@prefix : <x:> . :s :p " + bad, "t.ttl:1:.*error")
        for name in ("t.nt", "t.ttl"):
            self.refuses(name, "<< <x:a> <x:p> <x:b> >> <x:p> <x:o> .", "RDF-star")
        self.refuses("t.trig", "<x:g> { <x:s> <x:p> <x:o> .\n", "never closed")
        self.refuses("t.ttl", "<x:g> { }", "--from trig")
        self.reads("t.ttl", r'@prefix : <x:> . :s :p ".)", :a..b, :a\.. # .)' + "\0:x :y :z .\n",
                   "rdf('x:s','x:p',literal('.)')). rdf('x:s','x:p','x:a..b'). rdf('x:s','x:p','x:a.').")

    def statements(self, text, name="t.ttl"):
        self.write(name, "@prefix : <x:> .\n" + text)
        written = with_numbered_nodes(self.output("dump", name, "--format", "nquads", "--skip-errors"))
        return " ".join(re.sub(f"<(?:x:|{RDF}|{XSD})([^>]*)>", r"\1", written).split())

    def test_names_may_start_as_keywords_do(self):
        names = ["true", "true_db", "false1", "a", "a.b", "base", "prefix", "graph", "e"]
        text = "".join(f"@prefix {name}: <x:{name}/> . {name}:s {name}:p {name}:o.\n" for name in names)
        self.assertEqual(self.statements(text, "t.trig"), " ".join(f"{name}/s {name}/p {name}/o ." for name in names))
        self.assertEqual(self.statements("_:b1 :p _:B1, _:b1."), "_:0 p _:1 . _:0 p _:0 .")

    def test_short_forms(self):
        for text, expected in [
                (":s a true, -1, .5, 1.e3, 2E-1.",
                 's type "true"^^boolean . s type "-1"^^integer . s type ".5"^^decimal . '
                 's type "1.e3"^^double . s type "2E-1"^^double .'),
                ("[ :p :o ]. [] :p [ :q :r;; ]; .", "_:0 p o . _:1 p _:2 . _:2 q r ."),
                ("(:a ([]) ()) :p false.",
                 "_:0 first a . _:0 rest _:1 . _:1 first _:2 . _:2 first _:3 . _:2 rest nil . "
                 '_:1 rest _:4 . _:4 first nil . _:4 rest nil . _:0 p "false"^^boolean .'),
                (r"BASE <x:> <s> :%41\~:b : .", "s %41~:b ."),
                ("{ :a :b :c } :g { :d :e :f. [ :p :o ] } GRAPH [] { :h :i :j . }",
                 "a b c . d e f g . _:0 p o g . h i j _:1 .")]:
            self.assertEqual(self.statements(text, "t.trig"), expected)

    def test_a_bad_statement_can_be_skipped(self):
        for bad in (':s :p :a, <x:b`c>, "a. b" .', ':s :p """a.\nb""", no:o .', ':s :p "open .', ":s :p [ :q ] .",
                    "@prefix a ."):
            self.assertEqual(self.statements(f":a :b :c .\n{bad}\n:d :e :f .\n"), "a b c . d e f .")
        self.assertEqual(self.statements(":g { :s :p } :h { :a :b :c }", "t.trig"), "a b c h .")

    def test_errors_have_their_line(self):
        good = "<x:s> <x:p> <x:o> .\n"
        for name in ("t.nt", "t.nq", "t.ttl", "t.trig"):
            for bad in ("<x:s> <x:p> .\n", "<x:s> no:p <x:o> .\n", '<x:s> <x:p> "\\uD800" .\n', "<x:s> <x:p> <x:o>"):
                self.refuses(name, good + bad, name + ":2")
        self.reads("t.nt", "<x:s> .\n" + good, "rdf('x:s','x:p','x:o').", "--skip-errors")

    def test_depth_is_no_limit(self):
        self.write("t.ttl", "<x:s> <x:p> " + "[ <x:p> (" * DEEP + "1" + ")]" * DEEP + ".")
        self.assertEqual(self.output("query", "t.ttl", "rdf(_, _, _)", "--count"), f"{3 * DEEP + 1}\n")


class Graphs(ReadingTest):
    def count(self, *arguments):
        return int(self.output("query", *arguments, "--count"))

    def test_a_graph_is_a_set(self):
        self.write("a.ttl", f'<x:s> <x:p> "a", "a"^^<{XSD}string>, <x:o>, <x:o> .')
        self.write("b.nq", "<x:s> <x:p> <x:o> .\n<x:s> <x:p> <x:o> <x:g> .\n" * 2)
        self.run_program("load", "a.ttl", "b.nq", "-o", "t.fdx")
        self.run_program("add", "t.fdx", "a.ttl", "b.nq")
        self.assertEqual([self.count("t.fdx", goal) for goal in ("rdf(_, _, _)", "rdf(_, _, _, _)")], [2, 1])

    def test_relative_iris_belong_to_their_file_or_to_the_base(self):
        self.reads("a b.ttl", "<#me> <x:p> <> .",
                   "rdf('{0}#me','x:p','{0}').".format((self.folder.resolve() / "a b.ttl").as_uri()))
        for name in ("t.ttl", "t.nt"):
            self.reads(name, "<#me> <x:p> <c> .", "rdf('x:/a/b#me','x:p','x:/a/c').", "--base", "x:/a/b")
        self.refuses("t.nt", "<a> <x:p> <x:o> .", "t.nt:1:1: error: .*relative.*\n.*\n.*\nhint: .*--base")
        self.refuses("t.ttl", "", "absolute", "--base", "a/b", status=2)
        self.assertIn("--base", self.complaint(1, "dump", "-", "--from", "turtle", input="<a> <x:p> 1 ."))

    def test_blank_nodes_belong_to_their_file_as_it_grows(self):
        text = "_:n <x:p> [] .\n"
        for name in ("a.ttl", "b.ttl"):
            self.write(name, text)
        self.run_program("load", "a.ttl", "b.ttl", "-o", "t.fdx")
        self.write("a.ttl", text + "_:n <x:q> [] .\n")
        self.run_program("add", "t.fdx", "a.ttl")
        self.assertEqual(self.count("t.fdx", "rdf(_, _, _)"), 3)
        self.assertEqual(self.count("t.fdx", "rdf(S, 'x:p', _), rdf(S, 'x:q', _)"), 1)
        self.write("a.ttl", "_:n <x:other> 1 .\n")
        self.run_program("add", "t.fdx", "a.ttl")
        for _ in range(2):
            self.run_program("add", "t.fdx", "-", "--from", "turtle", input=text)
        self.assertEqual(self.count("t.fdx", "distinct(S, rdf(S, _, _))"), 5)

    def test_nodes_of_any_kind_may_follow_the_first(self):
        text = ""
        for count, line in [(3, "<a:s> <a:p> (1) ."), (4, "<a:s> <a:q> [] ."), (5, "<a:s> <a:r> _:x .")]:
            text += line + "\n"
            self.write("g.ttl", "# (c) [me] _:\n" + text)
            self.run_program(*(["add", "g.fdx", "g.ttl"] if count > 3 else ["load", "g.ttl", "-o", "g.fdx"]))
            self.assertEqual(self.output("query", "g.fdx", "rdf(_, _, _)", "--count"), f"{count}\n")

    def test_chunks_read_as_the_statements_were_meant(self):
        chance = random.Random(24)
        pieces = ["a", "é", ".\n", "}\n", "# ", "<", "' ", "\\n", "@prefix "]
        text, expected, graph = [], [], ""
        for number in range(6000):
            if number % 500 == 0:
                space = f"x:{number}/"
                text.append(("}\n" if graph else "") + chance.choice(["@prefix : <%s> .\n", "PREFIX : <%s>\n"]) % space)
                graph = ""
            if chance.random() < 0.01:
                text.append("}\n" if graph else f"GRAPH :g{number} {{\n")
                graph = "" if graph else f"<{space}g{number}> "
            string = "".join(chance.choices(pieces, k=3))
            text.append(f':s{number} :p """{string}""", [ :q {number}.5 ] . # it\'s.\n' if number % 2 else
                        f":s{number} :p \'\'\'{string}\'\'\' ;\n  :p [ :q {number}.5 ; ] .\n")
            string = string.replace("\n", "\\n")
            expected += [f'<{space}s{number}> <{space}p> "{string}" {graph}.',
                         f"<{space}s{number}> <{space}p> _:n{number} {graph}.",
                         f'_:n{number} <{space}q> "{number}.5"^^<{XSD}decimal> {graph}.']
        self.write("t.trig", "".join(text) + ("}" if graph else ""))
        expected.sort(key=lambda line: line.endswith("> .") and "/g" in line)
        whole = self.output("dump", "t.trig", "--format", "nquads")
        self.assertTrue(with_numbered_nodes(whole) == with_numbered_nodes("\n".join(expected) + "\n"))
        self.assertTrue(self.output("dump", "t.trig", "--format", "nquads", "--threads", "3", "--memory",
                                    "3M") == whole)


class Prefixes(ReadingTest):
    def setUp(self):
        super().setUp()
        self.write("g.ttl", PEOPLE)
        self.write("rules.pl", "writer(nobody). writer(W) :- rdf(W, rdf:type, ex:'Writer'). writer(ex:last).")

    def test_a_call_may_use_them(self):
        self.run_program("load", "g.ttl", "-o", "g.fdx")
        for goal, expected in [("rdf(X, ex:born, literal(type(xsd:integer, _)))", "x:ada"),
                               ("rdf(X, rdf:type, _), \\+ rdf(X, ex:born, _)", "x:7"),
                               ("rdf(ex:7, ex:name, literal(X))", "Bo"), ("X = ex:ada", "ex:ada"),
                               ("X = ex:ada, once(rdf(X, _, _))", "x:ada"),
                               ("member(P, [ex:born, ex:died]), rdf(X, P, _)", "x:born\tx:ada"),
                               ("rdf(ex:7, X, _), X \\== rdf:type", "x:name"),
                               ("rdf(X, _, literal(type(xsd:string, 'Bo')))", "x:7")]:
            self.assertEqual(self.output("query", "g.fdx", goal, "--format", "facts"), expected + "\n")
        self.assertEqual(self.output("query", "g.fdx", "--batch", "-", "--format", "facts",
                                     input="rdf(ex:7, ex:name, literal(N)). rdf(W, ex:born, _)."), "1\tBo\n2\tx:ada\n")
        self.run_program("remove", "g.fdx", "rdf(ex:ada, _, _)")
        self.assertEqual(self.output("query", "g.fdx", "rdf(_, _, _)", "--count"), "2\n")

    def test_a_rule_may_use_them_whichever_comes_first(self):
        expected = "nobody\nx:ada\nx:7\nex:last\n"
        for first, second in (("g.ttl", "rules.pl"), ("rules.pl", "g.ttl")):
            self.assertEqual(self.output("query", first, "--with", second, "writer(W)", "--format", "facts"), expected)
            self.run_program("load", first, "-o", "t.fdx", "-f")
            self.assertEqual(self.output("query", "t.fdx", "--with", second, "writer(W)", "--format", "facts"),
                             expected)
            self.run_program("add", "t.fdx", second)
            self.assertEqual(self.output("query", "t.fdx", "writer(W)", "--format", "facts"), expected)

    def test_a_name_that_is_no_iri_is_an_error(self):
        self.write("h.ttl", "@prefix ex: <y:> .")
        for goal, says, *more in [("rdf(foaf:a, _, _)", "declared the prefix foaf"), ("rdf(_, _, ex:Writer)", "quotes"),
                                  ("rdf(ex:ada, _, _)", "both <x:> and <y:>", "--with", "h.ttl")]:
            self.assertIn(says, self.complaint(1, "query", "g.ttl", goal, *more))
            self.assertIn(says, self.complaint(1, "query", "g.ttl", "--batch", "-", *more, input=goal + "."))
        self.assertIn("without its type",
                      self.complaint(1, "query", "g.ttl", "rdf(_, _, literal(type(xsd:string, T)))"))

    def test_a_rule_cannot_be_asked_until_its_prefix_is_declared(self):
        self.write("r.pl", "writer(W) :- rdf(W, ex:name, _), \\+ rdf(W, late:p, _).")
        self.run_program("load", "g.ttl", "r.pl", "-o", "g.fdx")
        self.assertRegex(self.complaint(1, "query", "g.fdx", "writer(W)"), "cannot be asked: .* the prefix late")
        self.run_program("add", "g.fdx", "-", "--from", "turtle", input="@prefix late: <l:> . <x:ada> late:p 1 .")
        self.assertEqual(self.output("query", "g.fdx", "writer(W)"), "writer('x:7').\n")

    def test_a_set_command_keeps_them(self):
        self.run_program("union", "g.ttl", "g.ttl", "-o", "u.fdx")
        self.assertEqual(self.output("query", "u.fdx", "rdf(ex:ada, ex:born, _)", "--count"), "1\n")

    def test_stored_terms_match_as_they_are(self):
        self.write("own.pl", "rdf(a, b, ex:c).")
        self.run_program("load", "g.ttl", "-o", "g.fdx")
        for sources in (["own.pl"], ["own.pl", "--with", "g.ttl"], ["g.fdx", "--with", "own.pl"]):
            self.assertEqual(self.output("query", *sources, "rdf(_, _, ex:_)"), "rdf(a,b,ex:c).\n")

    def test_the_text_of_any_literal(self):
        found = self.output("query", "g.ttl", "findall(T, (rdf(_, _, O), rdf_text(O, T)), Texts)", "--format", "facts")
        self.assertTrue(found.endswith("['1815','Ada','Bo']\n"), found)


class Output(ReadingTest):
    def test_statements_read_back(self):
        lines = ('<x:s> <x:p> "a\\"\\\\\\n\\r\\t\\u0000\\u001Bé" .\n<x:\\u007B> <x:p> "b"@en-GB .\n'
                 '_:0 <x:p> "1"^^<x:t> .\n_:0 <x:p> _:1 <x:g> .\n')
        self.write("t.nq", lines.replace("_:0", "_:a.b").replace("_:1", "_:a_2Eb"))
        written = self.output("dump", "t.nq", "--format", "nquads")
        self.assertEqual(with_numbered_nodes(written), lines)
        self.assertEqual(with_numbered_nodes(self.output("dump", "-", "--format", "nquads", input=written)), lines)
        self.assertIn("nquads", self.run_program("dump", "t.nq", "--format", "ntriples", status=1).stderr)

    def test_three_variables_are_a_statement(self):
        self.write("t.pl", "p('x:s', 'x:p', 1). p('x:s', 'x:p', \"a\").")
        expected = f'<x:s> <x:p> "1"^^<{XSD}integer> .\n<x:s> <x:p> "a" .\n'
        self.assertEqual(self.output("query", "t.pl", "p(S, P, O)", "--format", "ntriples"), expected)
        self.assertEqual(self.output("dump", "t.pl", "p/3", "--format", "ntriples"), expected)
        self.assertIn("no rdf/3", self.complaint(1, "dump", "t.pl", "--format", "ntriples"))

    def test_what_rdf_cannot_hold_is_an_error(self):
        for fact in ("a, 'x:p', 'x:o'", "'x:s', '_:p', 'x:o'", "'x:s', 'x:p', 'x:o> . <x:a'", "'x:s', 'x:p', f(_)",
                     "'x:s', 'x:p', literal(lang('e n', a))"):
            self.write("t.pl", f"rdf({fact}).")
            self.assertIn("cannot be the", self.complaint(1, "dump", "t.pl", "--format", "ntriples"))


if __name__ == "__main__":
    main()
