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

    def test_a_quote_that_is_named_as_the_delimiter_quotes_nothing(self):
        self.reads("t.csv", 'sep="\n"a"1\nb"c"2\n', "t('',a,1). t(b,c,2).", "--no-header", says="quotes are data")

    def test_what_is_left_out_is_announced(self):
        self.reads("t.csv", "People\n\n" + saved(ROWS), FACTS, says="1 title row skipped; 1 empty row skipped")
        self.reads("t.csv", "People,,\n" + saved(ROWS) + ",,\n \n", FACTS, says="1 title row skipped; 2 empty rows")
        self.reads("t.csv", "By,me\nOn,Monday\n\n" + saved(ROWS), FACTS, says="2 title rows")
        self.reads("t.csv", saved([row + [""] for row in ROWS]), FACTS, says="1 empty last column")
        self.reads("t.csv", "a, b\n x , 1\n\" y \", 2\n", "t(x,1). t(' y ',2).", says="trimmed")
        self.reads("t.tsv", "# edges\n# of a graph\n1\t2\n", "t(1,2).", says="2 title rows")

    def test_joined_files_repeat_their_header(self):
        self.reads("t.csv", "a,n\nx,1\na,n\r\ny,2\na,n", "t(x,1). t(y,2).", says="2 repeated headers skipped")
        self.write("t.tsv", ("a\tn\n" + "x\t1.5\n" * 30000) * 4)
        self.assertEqual(self.output("query", "t.tsv", "t(_, 1.5)", "--count", "--strict"), "120000\n")
        self.reads("t.csv", "a,n\nx,1\na,n\n", "t(a,n). t(x,'1'). t(a,n).", "--no-header")

    def test_padded_titles(self):
        self.reads("t.csv", "Report,\nname,n\na,1\nb,2\n", "t(a,1). t(b,2).", says="1 title row")
        self.reads("t.csv", "All sales, by region\n\nname,n\na,1\n", "t(a,1).", says="1 title row")
        self.reads("t.csv", "Report,,\nx,y,z\na,b,c\n", "t(a,b,c).", says="1 title row")

    def test_rows_that_may_not_be_data_are_warned_of(self):
        self.reads("t.csv", "land,2019\nx,1\n", "t(land,2019). t(x,1).", says="t.csv:1: warning: .* taken as data")
        self.reads("t.tsv", "0\t1\t2\n5\t6\t7\n", "t(0,1,2). t(5,6,7).", says="t.tsv:1: warning: .* taken as data")
        self.reads("t.csv", "x,1\n3,2\n", "t(3,2).", says="t.csv:1: warning: .* since 'x'")
        self.reads("t.csv", "a,1\n,\nBy me,\n", "t(a,1). t('By me','').", says="t.csv:3:1: warning: the last row")
        self.write("t.csv", "a,1\n" * 99999 + "Total,99999\n\n")
        self.assertIn("t.csv:100000:1: error: the last row", self.complaint(1, "info", "t.csv"))
        for end in ("\n", "\r\n", "\n\n"):
            self.reads("t.csv", "id,n\n1,2\nTotal,2" + end, "t(1,2).", "--skip-errors")
        self.reads("t.csv", "word,n\nsum,2\n", "t(sum,2).", "--header")
        self.assertNotIn("warning", self.reads("t.csv", "a,2019\nb,2020\nc,\n", "t(a,2019). t(b,2020). t(c,'')."))

    def test_other_dialects_get_a_hint(self):
        self.reads("t.csv", "'a',1\n", "t('\\'a\\'',1).", says="single quotes")
        self.reads("t.facts", "1 2\n", "t('1 2').", says="--delimiter ' '")
        self.reads("t.tsv", "1,2\n", "t(1,2).", says="warning: the rows have no tabs")
        self.reads("t.tsv", "1\t2\t\n", "t(1,2,'').", says="warning: the last column is empty")
        self.reads("t.tsv", "1\t2\t\n", "t(1,2).", "--types", "auto,auto")
        self.reads("t.tsv", '1\t"a"\n2\t"a" b\n', "t(1,'\"a\"'). t(2,'\"a\" b').", says="quotes are data")
        self.reads("t.csv", '1,"a"\n2,"a" b\n', "t(1,a). t(2,'\"a\" b').", says="t.csv:2:1: warning: .* keeps its")

    def test_numbers_for_people_are_warned_of(self):
        for cell in ("+5", ".5", "\u22125", "1 234", "5 €", '="007"', "12%", "(3)"):
            self.write("t.tsv", f"a\tb\n1\t{cell}\n")
            self.assertIn("is not a plain number", self.run_program("dump", "t.tsv").stderr, cell)
        for cell in ("2024-01-02", "1.2.3", "007", "5 m", "東京,5"):
            self.write("t.tsv", f"a\tb\n1\t{cell}\n")
            self.assertNotIn("warning", self.run_program("dump", "t.tsv").stderr)
        self.reads("t.csv", "1,2\n2,tbd\n", "t(1,'2'). t(2,tbd).", says="with --missing")
        self.reads("t.csv", "v,n\n1.1,4\n1.10,6\n", "t(1.1,4). t(1.1,6).", says="t.csv:3: warning: .*'1.10'")
        self.assertNotIn("warning", self.reads("t.csv", "v,n\n1.25,4\n1.10,6\n", "t(1.25,4). t(1.1,6)."))
        self.reads("t.tsv", "a\t1.500\nb\t20\n", "t(a,1.5). t(b,20).", says="not as thousands")

    def test_data_is_not_taken_for_a_title(self):
        self.reads("t.csv", "a,,\nb,,\nc,d,e\na,f,g\n", "t(a,'',''). t(b,'',''). t(c,d,e). t(a,f,g).")
        self.refuses("t.csv", "a,b\n1,2,3\n4,5,6\n", "t.csv:2:5: error: the row has 3 cells, but the table has 2")
        self.refuses("t.csv", "a\nb\nc\nd,e\n", "t.csv:4")
        self.refuses("t.csv", "price\n1,5\n2,5\n3,5\n", "t.csv:2")

    def test_decimal_commas(self):
        self.reads("t.csv", "1,5;2,5\n3,5;4\n", "t(1.5,2.5). t(3.5,4).", says="decimal commas")
        self.reads("t.csv", "a;b\n1.234;2\n", "t(1.234,2).", says="'1.234' is read as a decimal fraction")
        for text in ("a;b\n1.234;2,5\n", "a\tb\n1.234\t2,5\n"):
            self.refuses("t.csv", text, "t.csv:2: error: .* both points and commas.*\nhint: .*--types")
        self.refuses("t.csv", "a;b\nx;1.234\ny;2,5\n", "t.csv:2: error: .* both points and commas")
        self.reads("t.csv", 'a,b\n1,"1,234"\n', "t(1,'1,234').", says="'1,234' is not a plain number")

    def test_a_comma_that_may_group_thousands_is_warned_of(self):
        text, facts = "a;b\nx;7\ny;1,234\nz;-12,500\n", "t(x,7). t(y,1.234). t(z,-12.5)."
        says = r"t.csv:3: warning: in column 2 \(b\), '1,234' is read as a decimal fraction.*\nhint: .*--types"
        self.reads("t.csv", text, facts, says=says)
        self.reads("t.csv", "1,234;x\n5;y\n", "t(1.234,x). t(5,y).", says="t.csv:1: warning: .*'1,234'")
        self.reads("t.csv", text, facts, "--strict", "--types", "auto,number")
        for cell, value in ("2,5", "2.5"), ("0,125", "0.125"), ("1000,125", "1000.125"):
            self.reads("t.csv", f"a;b\n1,234;{cell}\n", f"t(1.234,{value}).", "--strict")
        self.refuses("t.csv", "a;b\n" + "x;7\n" * 99999 + '"y";"1,234"\nz;7\n', "t.csv:100001: .*'1,234'", "--strict")

    def test_a_total_that_is_left_out_makes_no_column_text(self):
        self.reads("t.csv", "id,n\n1,2\n3,4\nTotal,6\n", "t(1,2). t(3,4).", "--skip-errors")

    def test_quotes(self):
        self.reads("t.csv", 'n,s\n1,5" disk\n2,"a ""b""\r\nc"\n', "t(1,'5\" disk'). t(2,'a \"b\"\\r\\nc').")
        self.reads("t.tsv", '1\t"Hi" there\n', "t(1,'\"Hi\" there').")
        self.refuses("t.csv", 'n,s\n1,"open\n2,b\n', "t.csv:2:3: error: this quote is never closed")
        self.refuses("t.csv", 'n,s\n1,"a\n2,"b\n3,c\n', "t.csv:2:3: error: text follows")
        self.refuses("t.csv", '1,"a,5\r\n2,b,\r\n3,c",7\r\n', "t.csv:1:3: error: .* as rows(.|\n)*--quote")
        self.reads("t.csv", '1,"a\n2,b"\n', "t(1,'a\\n2,b').", "--quote", '"')
        self.reads("t.csv", '1,"Elm St\nAyr, UK"\n', "t(1,'Elm St\\nAyr, UK').", "--strict")
        self.reads("t.csv", 'x,"a\ny,b"\n', "t(x,'a\\ny,b').", "--no-header", says="1:3: warning: .* look like rows")
        self.refuses("t.csv", 'n,s\n1,"a "b" c"\n', "t.csv:2:3: error: text follows")

    def test_stray_quotes_between_tabs_and_bars_are_data(self):
        for name, delimiter in (("t.tsv", "\t"), ("t.psv", "|")):
            for cells in (['"a', 'b"'], ['"a', "b"], ['"a" b', '"c'], ["a", '"b'], ['"', '"']):
                for before in (0, 30000):
                    rows = [["plain text", 0]] * before + [[cell, n] for n, cell in enumerate(cells, 1)]
                    self.write(name, "".join(f"{n}{delimiter}{cell}{delimiter}{n}\n" for cell, n in rows))
                    found = self.output("query", name, "t(N, Cell, N), N > 0", "--format", "facts")
                    self.assertEqual(found, f"1\t{cells[0]}\n2\t{cells[1]}\n")
        self.reads("t.tsv", '1\t"if a:\n\tb"\n2\tc\n', "t(1,'if a:\\n\\tb'). t(2,c).")
        self.reads("t.tsv", '1\t"a\n2\tb"\n', "t(1,'a\\n2\\tb').", "--quote", '"')

    def test_backslashes_may_escape_quotes(self):
        cells = ['5" nail, bent', '"a"', "c:\\d, e\\", 'x", y', '7"']
        self.write("t.csv", "".join(f"{n},{json.dumps(cell)},{n}\n" for n, cell in enumerate(cells)))
        for flags in ([], ["--quote", '\\"']):
            lines = self.output("dump", "t.csv", "--format", "jsonl", *flags).splitlines()
            self.assertEqual([json.loads(line)["arg2"] for line in lines], cells)
        self.reads("t.csv", '1,"c:\\"\n2,"a\\""b"\n', "t(1,'c:\\\\'). t(2,'a\\\\\"b').")
        self.refuses("t.csv", "1,plain\n" * 40000 + '2,"a \\"b\\" c"\n', "t.csv:40001:3: error")

    def test_a_count_line_is_checked_and_skipped(self):
        self.reads("t.txt", "2\na\t0\nb\t1\n", "t(a,0). t(b,1).", says="1 count line skipped")
        self.reads("t.csv", "1\nname,n\na,0\n", "t(a,0).")
        self.reads("t.txt", "2\n0 1 5\n1 2 5\n", "t(0,1,5). t(1,2,5).", "--delimiter", " ", "--no-header")
        self.refuses("t.tsv", "3\na\t0\nb\t1\n", "t.tsv:1: error: .* does not count the 2 rows")
        self.write("t.tsv", "50000\n" + "some\ttext\n" * 50000)
        self.assertEqual(self.output("query", "t.tsv", "t(_, _)", "--count"), "50000\n")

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

    def test_headers_that_are_numbers(self):
        self.reads("t.csv", ",0,1\n0,5,6\n1,7,8\n", "t(0,5,6). t(1,7,8).")
        self.reads("t.csv", "0,1\n0.5,6\n1.5,8\n", "t(0.5,6). t(1.5,8).")
        self.reads("t.csv", "0,1\na,6\n", "t(a,6).")
        self.reads("t.csv", "0,1\n0,2\n", "t(0,1). t(0,2).")
        self.refuses("t.csv", "0,1,2\n5,6,7\n", "t.csv:1: error: .*\nhint: pass --header or --no-header")
        self.reads("t.csv", "land,2019,2020\nx,1,2\n", "t(x,1,2).")

    def test_a_first_row_that_looks_like_the_next_is_data(self):
        for first, second in [("http://a/x", "https://b/y"), ("n1", "n20"), ("2024-01-05", "2024-12-31"),
                              ("a@x.org", "b@y.org")]:
            self.write("t.csv", f"{first},p\n{second},q\n")
            self.assertEqual(self.output("query", "t.csv", "t(_, _)", "--count"), "2\n")
        self.reads("t.csv", "x1,x2\nn1,n2\n", "t(n1,n2).")
        self.reads("t.txt", "Ivo_(painter),bornIn\nUna,bornIn\n", "t('Ivo_(painter)',bornIn). t('Una',bornIn).")

    def test_a_name_above_addresses_is_a_header_though_it_recurs(self):
        self.write("t.csv", "id,label\n" + "".join(f"http://x/{n},label\n" for n in range(40)))
        self.assertEqual(self.output("query", "t.csv", "t(_, _)", "--count", "--strict"), "40\n")

    def test_missing_cells(self):
        for word in ("NA", "NULL", "\\N", "N/A", "nan", '"NA"', "null", "?", "-", "#DIV/0!", "-nan",
                     "(null)", "\u2014"):
            self.reads("t.csv", f"a,{word}\nb,2\n", "t(a,''). t(b,2).")
        self.reads("t.csv", 'land,n\nNA,1\n\\N,2\n"\\N",3\nDE,4\n', "t('NA',1). t('',2). t('\\\\N',3). t('DE',4).")
        self.reads("t.csv", "a,n\nNA,1\n", "t('NA',1).")
        self.reads("t.csv", "a,n\n-,-999\nb,?\nc,NA\nd,1\n", "t('',''). t(b,''). t(c,''). t(d,1).",
                   "--missing", "?, -999,-")
        self.reads("t.csv", "a,n\n\\N,NA\nb,1\n", "t('\\\\N','NA'). t(b,'1').", "--missing", "")
        self.reads("t.facts", "NULL\n1\n", "t('NULL'). t('1').")
        self.write("t.tsv", "a\t1\n" * 70000 + "\\N\tNA\n" + "a\t1\n" * 70000)
        self.assertEqual(self.output("query", "t.tsv", "t('', N)"), "t('','').\n")

    def test_floats_that_are_not_finite(self):
        self.reads("t.csv", "x\n1.5\ninf\n-Inf\n", "t(1.5). t(1.0Inf). t(-1.0Inf).")
        self.reads("t.facts", "nan\n-inf\n", "t(1.5NaN). t(-1.0Inf).", "--types", "float")
        self.reads("t.csv", "x\ninf\nsup\n", "t(inf). t(sup).")

    def test_a_column_is_numeric_only_if_every_cell_is(self):
        self.reads("t.csv", "a,b,c,d\n1,1,-0.5,1e3\n02,,18446744073709551616,7\n",
                   "t('1',1,-0.5,1000.0). t('02','',18446744073709551616,7).")
        self.reads("t.csv", "a,b,c,d\n+1,.5,1.,0x1\n1,1,1,1\n", "t('+1','.5','1.','0x1'). t('1','1','1','1').")
        self.refuses("t.csv", "a\n1e999\n", "t.csv:2:1: error: 1e999 is too large")

    def test_given_types(self):
        self.reads("t.csv", "007,0xff,3,7,x\n", "t(7,255,3.0,'7',\"x\").", "--types", "number,int,float,text,string")
        self.refuses("t.facts", "1\n2.5\n", "t.facts:2:1: error: '2.5' does not fit", "--types", "integer")
        self.reads("t.csv", "1,2,3\n", "t(1,'2','3').", "--types", "int,text...", "--no-header")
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


class LoadedTogether(ReadingTest):
    def together(self, *texts, ending="csv"):
        for number, text in enumerate(texts):
            self.write(f"{number}.{ending}", text)
        self.run_program("load", *(f"{n}.{ending}" for n in range(len(texts))), "--name", "t", "-o", "t.fdx", "-f")
        return " ".join(self.output("dump", "t.fdx").split())

    def test_the_order_of_the_files_does_not_decide_a_type(self):
        self.assertEqual(self.together("zip,n\n90210,1\n", "n,zip\n2,02134\n"), "t('90210',1). t('02134',2).")
        self.assertEqual(self.together("a,n\nx,NA\n", "a,n\ny,2\n"), "t(x,''). t(y,2).")
        self.assertEqual(self.together("1\n", "x\n", ending="facts"), "t('1'). t(x).")

    def test_every_key_of_json_files_gets_a_column(self):
        files = ['{"a": 1, "b": 2}', '{"c": 4, "a": 3}', '{"d": 5, "b": 6, "a": 7}']
        self.assertEqual(self.together(*files, ending="jsonl"), "t(1,2,null,null). t(3,null,4,null). t(7,6,null,5).")
        for later in ('{"a": 1, "e": 2}', '{"a": 1, "b": 2, "c": 3, "e": 4}'):
            self.write("later.jsonl", later)
            self.assertIn("the key 'e' is not", self.complaint(1, "add", "t.fdx", "later.jsonl", "--name", "t"))

    def test_codes_of_one_name_and_width_meet(self):
        self.write("lives.csv", "who,code,id\nuna,45678,1\n")
        self.write("place.csv", "code,id\n00123,007\n45678,008\n")
        self.assertEqual(self.output("query", "lives.csv", "--with", "place.csv", "lives(_, C, N), place(C, _)",
                                     "--format", "jsonl"), '{"C":"45678","N":1}\n')

    def test_a_join_of_numbers_with_numerals_is_an_error(self):
        for name, text in [("n", "1\n2\n"), ("mixed", "x\n1\n"), ("words", "x\n")]:
            self.write(f"{name}.facts", text)
        self.run_program("load", "n.facts", "mixed.facts", "words.facts", "-o", "t.fdx")
        for goal in ("n(X), mixed(X)", "mixed(X), \\+ n(X)", "forall(n(X), mixed(X))", "n(X), (words(X) ; mixed(X))"):
            self.assertRegex(self.complaint(1, "query", "t.fdx", goal),
                             "column 1 of n/1 .* mixed/1 as text.*\nhint: .*--types")
        for goal, count in [("n(X) ; mixed(X)", 4), ("n(X), words(X)", 0), ("findall(X, n(X), _), mixed(X)", 2),
                            ("mixed(X), atom_number(X, N), n(N)", 1)]:
            self.assertEqual(self.output("query", "t.fdx", goal, "--count"), f"{count}\n")

    def test_such_a_join_is_found_in_rules_and_comparisons(self):
        for name, text in [("n.csv", "id\n1\n2\n"), ("mixed.csv", "id,v\nx,1\n1,2\n"),
                           ("frame.csv", "id,v\n1.0,1.0\n,2.5\n"),
                           ("r.pl", "a(X) :- n(X).\na(X) :- a(X), fail.\n:- table a/1.\nb(X) :- mixed(X, _).\n"
                                    "both :- n(X), mixed(X, _).\nlater :- both.")]:
            self.write(name, text)
        self.run_program("load", "n.csv", "mixed.csv", "frame.csv", "r.pl", "-o", "t.fdx")
        for goal in ("a(X), b(X)", "later", "n(X), mixed(Y, _), X == Y", "n(X), Y = X, b(Y)"):
            self.assertIn("7 is '7'", self.complaint(1, "query", "t.fdx", goal))
        self.assertIn("7 is 7.0", self.complaint(1, "query", "t.fdx", "frame(X, _), a(X)"))
        batch = self.run_program("query", "t.fdx", "--batch", "-", "-c", "-j", "1", status=1,
                                 input="both. later. a(X), mixed(_, X). n(X), frame(_, X).")
        self.assertEqual(batch.stdout.split(), ["error", "error", "2", "0"])

    def test_both_sides_of_a_comparison_are_typed_alike(self):
        self.write("new.csv", "zip,n\n90210,1\n10001,2\n")
        self.write("old.csv", "n,zip\n3,02134\n1,90210\n")
        self.assertEqual(self.output("difference", "new.csv", "old.csv", "--name", "t"), "t('10001',2).\n")
        self.run_program("load", "old.csv", "--name", "t", "-o", "old.fdx")
        self.assertEqual(self.output("difference", "new.csv", "old.fdx", "--name", "t"), "t(2,'10001').\n")

    def test_databases_are_compared_only_if_their_columns_agree(self):
        for name, text in [("a", "k,n\n1,2\n"), ("types", "k,n\n01,2\n"), ("order", "n,k\n4,3\n")]:
            self.run_program("load", "-", "--from", "csv", "--name", "t", "-o", f"{name}.fdx", input=text)
        for other in ("types.fdx", "order.fdx"):
            self.assertRegex(self.complaint(1, "difference", "a.fdx", other), "t/2 with other types(.|\n)*--types")
        self.run_program("union", "a.fdx", "a.fdx", "-o", "u.fdx")
        self.run_program("add", "u.fdx", "-", "--from", "csv", "--name", "t", input="n,k\n4,3\n")
        self.assertEqual(self.output("dump", "u.fdx"), "t(1,2).\nt(3,4).\n")

    def test_a_table_may_have_its_own_name_and_parts(self):
        (self.folder / "parts" / "2024").mkdir(parents=True)
        for name, text in [("parts/a.csv", "x,y\n1,2\n"), ("parts/2024/b.csv", "y,x\n04,3\n"), ("e.csv", "5,6\n")]:
            self.write(name, text)
        tables = ["--table", "p=parts", "--table", "q=e.csv"]
        expected = "p(1,'2').\np(3,'04').\nq(5,6).\n"
        self.assertEqual(self.output("dump", *tables), expected)
        self.assertEqual(self.output("dump", *tables, "q/2"), "q(5,6).\n")
        self.assertEqual(self.output("query", *tables, "p(1, _), q(_, _)", "--count"), "1\n")
        self.assertEqual(self.output("query", "family.pl", *tables, "born(_, _), q(_, _)", "--count"), "1\n")
        self.run_program("load", *tables[:2], "-o", "t.fdx")
        self.run_program("add", *tables[2:], "t.fdx")
        self.assertEqual(self.output("dump", "t.fdx"), expected)
        self.write("parts/c.csv", "7\n")
        self.assertIn("cannot go with the earlier one for p/2", self.complaint(1, "dump", *tables))
        self.assertIn("NAME=PATH", self.complaint(2, "dump", "--table", "e.csv"))


class RoundTrips(ReadingTest):
    def test_a_dumped_table_loads_back_as_the_same_values(self):
        chance = random.Random(15)
        texts = ["", "", "a", "b", "NA", "\\N", "7", "n1", "=1", "'=1", "'-'", "@it's", '"', 'a\\"', "a\nb\tc",
                 "a\nb,c", " x", "Total", "#", "\ufeff", "a;b|c", "http://x"]
        numbers = ["", "0", "-2", "2.5", "1e22", "inf", "2019", "9" * 30]
        terms = ["nil", "[1, a b, [x]]", '$N($L, "7", "a,\\"")', "x", '"nil"', "5"]
        pools = {"text": texts, "string": texts, "number": numbers, "term": terms}
        for _ in range(60):
            types = chance.choices(["text", "text", "string", "number", "term"], k=chance.randint(2, 3))
            rows = [[chance.choice(pools[kind]) for kind in types] for _ in range(chance.randint(1, 4))]
            names = chance.sample(["a", "b", "n2", "2020", "=x", "name"], len(types))
            self.write("t.csv", saved([names, *rows], quoting=csv.QUOTE_ALL))
            flags = ["--types", ",".join(types)]
            self.run_program("load", "t.csv", *flags, "--header", "--quote", '"', "-o", "t.fdx", "-f")
            for name in ("csv", "tsv"):
                self.run_program("dump", "t.fdx", "--format", name, "-o", name)
                self.assertEqual(self.output("dump", name, *flags), self.output("dump", "t.fdx"),
                                 (self.folder / name / f"t.{name}").read_text())

    def test_rows_of_empty_cells_are_kept(self):
        self.write("t.pl", "p(''). p(a). q('', ''). q(a, b).")
        self.run_program("dump", "t.pl", "--format", "csv", "-o", "out")
        self.assertEqual(self.output("dump", "out"), self.output("dump", "t.pl"))

    def test_apostrophes_of_other_files_stay(self):
        self.reads("t.csv", "1,'-ly' ends it\n2,'tis\n", "t(1,'\\'-ly\\' ends it'). t(2,'\\'tis').")
        self.reads("t.csv", "1,'=a\n", "t(1,'\\'=a').", "--quote", '"')


class Souffle(ReadingTest):
    def test_an_empty_file_is_an_empty_relation(self):
        self.write("none.facts", "")
        self.write("some.facts", "a\n")
        self.run_program("load", "none.facts", "some.facts", "-o", "t.fdx")
        self.assertEqual(self.output("query", "t.fdx", "some(X), \\+ none(X), \\+ none(X, _)", "--count"), "1\n")
        self.assertEqual(self.output("query", "t.fdx", "none(_)", "--count"), "0\n")
        self.run_program("add", "t.fdx", "--table", "none=some.facts")
        self.assertIn("none/2", self.complaint(1, "query", "t.fdx", "none(_, _)"))

    def test_records_are_dumped_as_souffle_writes_them(self):
        self.write("t.facts", "[1, a, nil]\t$Node(x, [2])\n")
        self.assertEqual(self.output("dump", "t.facts", "--types", "term,term", "--format", "facts"),
                         "[1, a, nil]\t$Node(x, [2])\n")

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
