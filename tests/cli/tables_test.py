"""CSV, TSV and .facts."""

import csv
import gzip
import io
import json
import random

from harness import main
from reading import ReadingTest

ROWS = [["name", "born", "height"], ["Zoé", "1931", "1.5"], ["Bo, Jr", "1950", "2"]]
FACTS = "t('Zoé',1931,1.5). t('Bo, Jr',1950,2)."


def saved(rows, **options):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **options}).writerows(rows)
    return text.getvalue()


class AsPeopleSaveThem(ReadingTest):
    def test_shift_jis_keeps_its_backslashes_and_tildes(self):
        self.reads("t.csv", "表,a\\b~\n".encode("cp932"), "t(表,'a\\\\b~').", "--encoding", "shift_jis", "--no-header")

    def test_delimiters_line_ends_and_encodings_give_the_same_facts(self):
        for delimiter, end, encoding in zip(",;\t|", ["\r\n", "\r", "\n", "\r\r\n"],
                                            ["utf-8-sig", "cp1252", "utf-16", "utf-8"]):
            self.reads("t.csv", saved(ROWS, delimiter=delimiter, lineterminator=end).encode(encoding), FACTS,
                       *["--encoding", encoding] * (encoding == "cp1252"))
        self.reads("t.CSV", saved(ROWS, quoting=csv.QUOTE_ALL).rstrip(), FACTS)
        self.reads("t.tsv.gz", gzip.compress(saved(ROWS, delimiter="\t").encode()), FACTS)
        self.reads("t.txt", "sep=;\n" + saved(ROWS, delimiter=";"), FACTS, says="header on line 2")

    def test_what_is_left_out_is_announced(self):
        self.reads("t.csv", "People\n\n" + saved(ROWS), FACTS, says="1 title row skipped; 1 empty row skipped")
        self.reads("t.csv", "People,,\n" + saved(ROWS) + ",,\n \n", FACTS, says="1 title row skipped; 2 empty rows")
        self.reads("t.csv", "By,me\nOn,Monday\n\n" + saved(ROWS), FACTS, says="2 title rows")
        self.reads("t.csv", saved([row + [""] for row in ROWS]), FACTS, says="1 empty last column")
        self.reads("t.csv", "a, b\n x , 1\n\" y \", 2\n", "t(x,1). t(' y ',2).", says="trimmed")
        self.reads("t.tsv", "# edges\n# of a graph\n1\t2\n", "t(1,2).", says="2 title rows")

    def test_padded_titles(self):
        self.reads("t.csv", "Report,\nname,n\na,1\nb,2\n", "t(a,1). t(b,2).", says="1 title row")
        self.reads("t.csv", "All sales, by region\n\nname,n\na,1\n", "t(a,1).", says="1 title row")
        self.reads("t.csv", "Report,,\nx,y,z\na,b,c\n", "t(a,b,c).", says="1 title row")

    def test_rows_that_may_not_be_data_are_warned_of(self):
        self.reads("t.csv", "land,2019\nx,1\n", "t(land,2019). t(x,1).", says="t.csv:1: warning: .* taken as data")
        self.reads("t.csv", "0,1,2\n5,6,7\n", "t(0,1,2). t(5,6,7).", says="t.csv:1: warning: .* taken as data")
        self.reads("t.csv", "a,NA\nb,2\n", "t(b,2).", says="t.csv:1: warning: .* since 'NA'")
        self.reads("t.csv", "x,1\n3,2\n", "t(3,2).", says="t.csv:1: warning: .* since 'x'")
        self.reads("t.csv", "a,1\n,\nBy me,\n", "t(a,1). t('By me','').", says="t.csv:3:1: warning: the last row")
        self.write("t.csv", "a,1\n" * 99999 + "Total,99999\n\n")
        self.assertIn("t.csv:100000:1: warning: the last row", self.run_program("info", "t.csv").stderr)
        self.assertNotIn("warning", self.reads("t.csv", "a,2019\nb,2020\nc,\n", "t(a,2019). t(b,2020). t(c,'')."))

    def test_other_dialects_get_a_hint(self):
        self.reads("t.csv", "'a',1\n", "t('\\'a\\'',1).", says="single quotes")
        self.reads("t.facts", "1 2\n", "t('1 2').", says="--delimiter ' '")
        self.reads("t.tsv", "1,2\n", "t(1,2).", says="warning: the rows have no tabs")
        self.reads("t.tsv", "1\t2\t\n", "t(1,2,'').", says="warning: the last column is empty")
        self.reads("t.tsv", "1\t2\t\n", "t(1,2).", "--types", "auto,auto")
        self.reads("t.tsv", '1\t"a"\n2\t"a" b\n', "t(1,a). t(2,'\"a\" b').", says="t.tsv:2:1: warning: .* keeps its")

    def test_numbers_for_people_are_warned_of(self):
        for cell in ("+5", ".5", "\u22125", "1 234", "5 €", '="007"', "12%", "(3)"):
            self.write("t.tsv", f"a\tb\n1\t{cell}\n")
            self.assertIn("is not a plain number", self.run_program("dump", "t.tsv").stderr, cell)
        for cell in ("2024-01-02", "1.2.3", "007", "5 m", "東京,5"):
            self.write("t.tsv", f"a\tb\n1\t{cell}\n")
            self.assertNotIn("warning", self.run_program("dump", "t.tsv").stderr)
        self.reads("t.csv", "1,2\n2,NA\n3,NA\n", "t(1,'2'). t(2,'NA'). t(3,'NA').", says="has no value empty")
        self.reads("t.tsv", "a\t1.500\nb\t20\n", "t(a,1.5). t(b,20).", says="not as thousands")

    def test_data_is_not_taken_for_a_title(self):
        self.reads("t.csv", "a,,\nb,,\nc,d,e\na,f,g\n", "t(a,'',''). t(b,'',''). t(c,d,e). t(a,f,g).")
        self.refuses("t.csv", "a,b\n1,2,3\n4,5,6\n", "t.csv:2:5: error: the row has 3 cells, but the table has 2")
        self.refuses("t.csv", "a\nb\nc\nd,e\n", "t.csv:4")
        self.refuses("t.csv", "price\n1,5\n2,5\n3,5\n", "t.csv:2")

    def test_decimal_commas(self):
        self.reads("t.csv", "1,5;2,5\n3,5;4\n", "t(1.5,2.5). t(3.5,4).", says="decimal commas")
        self.reads("t.csv", "a;b\n1.234;2,5\n", "t(1.234,2.5).", says="'1.234' is read as a decimal fraction")
        self.refuses("t.csv", "a;b\nx;1.234\ny;2,5\n", "t.csv:2: error: .* both points and commas")
        self.reads("t.csv", 'a,b\n1,"1,234"\n', "t(1,'1,234').", says="'1,234' is not a plain number")

    def test_quotes(self):
        self.reads("t.csv", 'n,s\n1,5" disk\n2,"a ""b""\r\nc"\n', "t(1,'5\" disk'). t(2,'a \"b\"\\r\\nc').")
        self.reads("t.tsv", '1\t"Hi" there\n', "t(1,'\"Hi\" there').")
        self.refuses("t.csv", 'n,s\n1,"open\n2,b\n', "t.csv:2:3: error: this quote is never closed")
        self.refuses("t.csv", 'n,s\n1,"a\n2,"b\n3,c\n', "t.csv:2:3: error: text follows")
        self.reads("t.tsv", '1\t"a\n2\tb"\n', "t(1,'a\\n2\\tb').", says="t.tsv:1:3: warning: .* look like rows")
        self.reads("t.tsv", '1\t"a\n2\tb"\n', "t(1,'\"a'). t(2,'b\"').", "--quote", "")

    def test_bad_rows_can_be_skipped(self):
        self.reads("t.csv", 'n,s\n1,a\n2\n3,"b\n4,c\n', "t(1,a). t(4,c).", "--skip-errors", says="left out 2")


class HeadersAndTypes(ReadingTest):
    def test_the_header_rules(self):
        self.reads("t.csv", "a,1\nb,2\n", "t(a,1). t(b,2).", says="no header")
        self.reads("t.csv", "a,\nb,2\n", "t(a,''). t(b,2).")
        self.reads("t.csv", "a,b\nc,d\n", "t(c,d).", says="warning: the first row is taken as the header")
        self.reads("t.csv", "a,b\nc,a\n", "t(a,b). t(c,a).", says="warning: the first row is taken as data.*'a' recurs")
        self.reads("t.csv", "a,b\nc,a\n", "t(c,a).", "--header")
        self.reads("t.csv", "a,b\n1,2\n", "t(a,b). t('1','2').", "--no-header")
        self.reads("t.csv", ",name\n0,x\n1,y\n", "t(0,x). t(1,y).")
        self.reads("t.csv", "a,b\n", ":- dynamic(t/2).")
        self.reads("t.csv", "", "", says="no rows")

    def test_a_column_is_numeric_only_if_every_cell_is(self):
        self.reads("t.csv", "a,b,c,d\n1,1,-0.5,1e3\n02,,18446744073709551616,7\n",
                   "t('1',1,-0.5,1000.0). t('02','',18446744073709551616,7).")
        self.reads("t.csv", "a,b,c,d\n+1,.5,1.,0x1\n1,1,1,1\n", "t('+1','.5','1.','0x1'). t('1','1','1','1').")
        self.refuses("t.csv", "a\n1e999\n", "t.csv:2:1: error: 1e999 is too large")

    def test_given_types(self):
        self.reads("t.csv", "007,0xff,3,7,x\n", "t(7,255,3.0,'7',\"x\").", "--types", "number,int,float,text,string")
        self.refuses("t.facts", "1\n2.5\n", "t.facts:2:1: error: '2.5' does not fit", "--types", "integer")
        self.refuses("t.facts", "-1\n", "does not fit", "--types", "unsigned")
        self.refuses("t.csv", "1,2\n", "3 types are given", "--types", "text,text,text")
        self.refuses("t.csv", "1,2\n", "unknown column type", "--types", "text,date", status=2)

    def test_column_names_are_kept(self):
        self.write("t.csv", saved(ROWS))
        self.assertRegex(self.output("info", "t.csv"), "(?s)name.*born.*height")

    def test_the_last_row_of_a_large_table_counts_however_it_arrives(self):
        text = "".join(f"{n},row {n}\n" for n in range(300000)) + "x,row 0\n"
        self.write("t.csv.gz", gzip.compress(text.encode(), 1))
        for source in (["t.csv.gz"], ["-", "--name", "t", "--memory", "8M"]):
            result = self.run_program("query", *source, "t(N, 'row 0')", input=text)
            self.assertEqual(result.stdout, "t('0','row 0').\nt(x,'row 0').\n")
            self.assertIn(":300001: warning: column 1 is read as text", result.stderr)

    def test_one_cell_among_plain_rows_makes_a_column_text(self):
        for cell in ("07", "1:", "/", "1é", "12345678x"):
            self.write("t.csv", "1,2\n" * 500 + f"3,{cell}\n" + "4,5\n" * 500)
            self.assertEqual(self.output("query", "t.csv", "t(3, X)", "--no-header", "--format", "csv"), f"X\n{cell}\n")

    def test_chunks_agree_with_pythons_reader(self):
        chance = random.Random(8)
        parts = ["a", "é", '"', ",", "\n", "\r\n", " ", "a longer piece of text", "5"]
        rows = [[n, "x" + "".join(chance.choices(parts, k=chance.randrange(6))) + "x"] for n in range(40000)]
        self.write("t.csv", saved([["n", "s"], *rows]) + "1,2,3\n")
        result = self.run_program("dump", "t.csv", "--format", "jsonl", "--threads", "3", "--skip-errors")
        self.assertEqual([list(json.loads(line).values()) for line in result.stdout.splitlines()], rows)
        last_line = 2 + sum(1 + text.count("\n") for _, text in rows)
        self.assertIn(f"t.csv:{last_line}:", result.stderr)

    def test_blocks_of_plain_rows_read_as_single_rows_do(self):
        """A file of one chunk is read a row at a time, and small chunks in blocks."""
        chance = random.Random(9)
        texts = ["a", "é", "sixteen_letters_", "seventeen_letters", "a b"] * 30 + ["", " a", "a ", '"a"', 'a"', " "]
        numbers = ["1", "-20", "2.5", "0", "98765432", "123456789", "9" * 21] * 60
        numbers += ["", "x", "07", "1:", "/", "é", " 1", "1e999"]
        for name, types in [("t.csv", "text,number,string"), ("t.facts", "number,text"), ("t.facts", "text")]:
            delimiter = "," if name == "t.csv" else "\t"
            rows = [delimiter.join(chance.choice(numbers if kind == "number" else texts) for kind in types.split(","))
                    for _ in range(5000)]
            ends = ["\n", "\r\n", "\r"] * 50 + ["\n\n", delimiter + "\n"]
            self.write(name, "".join(row + chance.choice(ends) for row in rows))
            call = ["dump", name, "--types", types, "--no-header", "--skip-errors"]
            whole, cut = self.run_program(*call), self.run_program(*call, "--memory", "1M", "--threads", "2")
            self.assertGreater(whole.stdout.count("\n"), 4500)
            self.assertTrue(whole.stdout == cut.stdout, name)
            self.assertEqual(whole.stderr, cut.stderr)


class SharedTypes(ReadingTest):
    def add(self, first, second, status=0):
        self.write("a.csv", first)
        self.write("b.csv", second)
        self.run_program("load", "a.csv", "--name", "t", "-o", "t.fdx", "--force")
        said = self.run_program("add", "t.fdx", "b.csv", "--name", "t", status=status).stderr
        return self.output("dump", "t.fdx").split(), said

    def test_a_later_table_takes_the_earlier_types(self):
        self.assertEqual(self.add("zip,n\n02134,1\n", "zip,n\n90210,2\n")[0], ["t('02134',1).", "t('90210',2)."])
        self.assertEqual(self.add("a,n\n,1\n", "a,n\n7,2\n")[0], ["t('',1).", "t(7,2)."])

    def test_a_conflict_is_an_error(self):
        facts, said = self.add("zip,n\n90210,1\n", "zip,n\n02134,2\n", status=1)
        self.assertEqual(facts, ["t(90210,1)."])
        self.assertRegex(said, "b.csv:2:1: error: '02134' does not fit column 1 .zip., to which an earlier table")

    def test_columns_are_matched_by_name(self):
        self.assertEqual(self.add("a,b,c\n1,x,y\n", "C,a,b\nw,2,v\n")[0], ["t(1,x,y).", "t(2,v,w)."])
        self.assertEqual(self.add("a,b\n1,x\n", "b,a,\n7,2,\n")[0], ["t(1,x).", "t(2,'7')."])
        self.assertEqual(self.add(",a,b\n0,1,x\n", ",b,a\n0,y,2\n")[0], ["t(0,1,x).", "t(0,2,y)."])
        self.assertEqual(self.add("1,x\n", "b,a\n2,y\n")[0], ["t(1,x).", "t(2,y)."])
        self.assertEqual(self.add("a,b\n1,x\n", "arg1,arg2\n2,y\n")[0], ["t(1,x).", "t(2,y)."])

    def test_other_columns_are_an_error(self):
        self.assertRegex(self.add("a,b\n1,2\n", "c,a\n3,4\n", status=1)[1], "b.csv:1: error: .*'c', where .* has 'b'")
        self.run_program("add", "t.fdx", "b.csv", "--name", "t", "--types", "b:auto,auto")
        self.assertEqual(self.output("dump", "t.fdx").split(), ["t(1,2).", "t(4,3)."])
        for other in ("a,b,c\n3,4,5\n", "b\n3\n"):
            self.assertIn("cannot go with the earlier one for t/2", self.add("a,b\n1,2\n", other, status=1)[1])
        self.assertEqual(self.add("a,b\n1,2\n", "x\n3\n")[0], ["t(1,2).", "t(3)."])


class Souffle(ReadingTest):
    def test_everything_is_data(self):
        self.reads("t.facts", 'a\t"b\n c \t\n\t\n\n', "t(a,'\"b'). t(' c ',''). t('','').")
        self.reads("t.facts", "a\n\nb\n", "t(a). t(''). t(b).", says="1 empty line read as ''")
        self.reads("t.facts", "1\n2\n\n", "t(1). t(2).")
        self.reads("t.facts", "()\n", "t.")

    def test_quoted_cells_get_a_hint(self):
        self.reads("t.facts", '"a"\t"b"\n', "t('\"a\"','\"b\"').", says="--quote")
        self.reads("t.facts", '"a"\t"b"\n', "t(a,b).", "--quote", '"')

    def test_records_and_constructors(self):
        self.reads("t.facts", '[1, a b, nil],$N($L, "x,)", [2]),3\n', "t([1,'a b',[]],'N'('L','x,)',[2]),3).",
                   "--types", "x: record, y: adt, z: number", "--delimiter", ",")
        self.refuses("t.facts", "[1, 2\n", "t.facts:1:1", "--types", "term")
        self.write("t.facts", "[" * 100000 + "1" + "]" * 100000)
        self.assertEqual(self.output("query", "t.facts", "t([[_]])", "--count", "--types", "term"), "1\n")

    def test_a_folder_is_read_in_order_and_says_what_it_passed_over(self):
        (self.folder / "top" / "in" / "old").mkdir(parents=True)
        for name, text in [("b.facts", "2\n"), ("a.facts", "1\n"), ("notes.md", "?"), ("old/a.facts", "0\n")]:
            self.write("top/in/" + name, text)
        for folder in ("top/in", "top/"):
            result = self.run_program("dump", folder)
            self.assertEqual(result.stdout, "a(1).\nb(2).\n")
            self.assertRegex(result.stderr, "not read: (in/)?notes.md, (in/)?old")


class Limits(ReadingTest):
    def test_columns(self):
        self.write("t.facts", "\t".join(["1"] * 16384))
        self.assertEqual(self.output("dump", "t.facts").count("1"), 16384)
        self.refuses("t.facts", "\t".join(["1"] * 16385), "over 16384 columns")

    def test_a_row_without_end(self):
        text = b"1,2\n" * 9 + b'3,"' + b"a" * (135 << 20)
        self.refuses("t.csv.gz", gzip.compress(text, 1), "t.csv.gz:10:1: .*64 MiB")


if __name__ == "__main__":
    main()
