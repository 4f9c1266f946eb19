"""data/wordnet.py, on a dictionary of five synsets."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / "data" / "wordnet.py"
FILES = {
    "noun": "  1 A licence line | with a bar\n"
            "00000010 03 n 01 tool 0 001 ~ 00000020 n 0000 | a thing to work with  \n"
            "00000020 06 n 02 plumber's_snake 0 Auger 1 001 @ 00000010 n 0000 | clears a \\ or a | bend  \n",
    "verb": "00000010 29 v 01 tool 0 001 + 00000020 n 0102 01 + 02 00 | to work  \n",
    "adj": "00000010 00 s 01 handy(p) 0 000 | near  \n",
    "adv": "00000010 02 r 01 handily 0 001 \\ 00000010 a 0101 | with ease  \n",
}
EXPECTED = r"""word('Auger').
word(handily).
word(handy).
word('plumber\'s snake').
word(tool).
sense(tool, 100000010, noun).
sense('plumber\'s snake', 100000020, noun).
sense('Auger', 100000020, noun).
sense(tool, 200000010, verb).
sense(handy, 300000010, adjective).
sense(handily, 400000010, adverb).
gloss(100000010, 'a thing to work with').
gloss(100000020, 'clears a \\ or a | bend').
gloss(200000010, 'to work').
gloss(300000010, near).
gloss(400000010, 'with ease').
hypernym(100000020, 100000010).
derivation(200000010, tool, 100000020, 'Auger').
pertains_to(400000010, handily, 300000010, handy).
"""


def convert(files):
    with tempfile.TemporaryDirectory() as folder:
        for ending, text in files.items():
            Path(folder, f"data.{ending}").write_text(text)
        return subprocess.run([sys.executable, SCRIPT, folder], capture_output=True, text=True)


class WordNet(unittest.TestCase):
    def test_synsets_become_words_senses_glosses_and_relations(self):
        self.assertEqual(convert(FILES).stdout, EXPECTED)

    def test_missing_data_names_the_package(self):
        result = convert({})
        self.assertEqual(result.returncode, 1)
        self.assertIn("wordnet-base", result.stderr)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
