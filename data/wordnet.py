#!/usr/bin/env python3
"""Turns WordNet's data files (Debian's wordnet-base) into Prolog facts, on standard output.

A synset is a set of words with one meaning. Its number is its offset in its data file, plus
100000000 for a noun, 200000000 for a verb, 300000000 for an adjective or 400000000 for an adverb.

    word(Word)                          each word once
    sense(Word, Synset, PartOfSpeech)
    gloss(Synset, Text)
    hypernym(Synset, Synset), ...       relations between meanings
    antonym(Synset, Word, Synset, Word), ...    relations between words

Of a relation and its inverse, such as hypernym and hyponym, only one is written.
"""

import argparse
import re
import signal
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

FILES = {"noun": "noun", "verb": "verb", "adj": "adjective", "adv": "adverb"}
SYNSET_BASE = {"n": 100_000_000, "v": 200_000_000, "a": 300_000_000, "s": 300_000_000, "r": 400_000_000}
RELATIONS = {
    "@": "hypernym", "@i": "instance_of", "#m": "member_of", "#s": "substance_of", "#p": "part_of",
    "=": "attribute", "*": "entails", ">": "causes", "&": "similar", "$": "verb_group", "^": "see_also",
    ";c": "topic", ";r": "region", ";u": "usage", "!": "antonym", "+": "derivation", "<": "participle",
    "\\": "pertains_to",
}


@dataclass
class Pointer:
    symbol: str
    target: int
    # Words are numbered from 1; both are 0 when the pointer joins whole synsets.
    source_word: int
    target_word: int


@dataclass
class Synset:
    number: int
    part_of_speech: str
    words: list[str]
    pointers: list[Pointer]
    gloss: str


def atom(text: str) -> str:
    if re.fullmatch(r"[a-z][a-zA-Z0-9_]*", text):
        return text
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"


def plain_word(entry: str) -> str:
    """An adjective may end in a note on where it can stand, such as (p)."""
    return re.sub(r"\((a|p|ip)\)$", "", entry).replace("_", " ")


def parse_pointer(symbol: str, offset: str, kind: str, words: str) -> Pointer:
    return Pointer(symbol, SYNSET_BASE[kind] + int(offset), int(words[:2], 16), int(words[2:], 16))


def parse_synset(line: str, part_of_speech: str) -> Synset:
    head, _, gloss = line.partition("|")
    offset, _, kind, word_count, *rest = head.split()
    words_end = 2 * int(word_count, 16)
    starts = range(words_end + 1, words_end + 1 + 4 * int(rest[words_end]), 4)
    pointers = [parse_pointer(*rest[start:start + 4]) for start in starts]
    words = [plain_word(entry) for entry in rest[:words_end:2]]
    return Synset(SYNSET_BASE[kind] + int(offset), part_of_speech, words, pointers, gloss.strip())


def read_synsets(folder: Path) -> Iterator[Synset]:
    for ending, part_of_speech in FILES.items():
        with open(folder / f"data.{ending}", encoding="utf-8") as lines:
            # The licence at the top of each file is indented.
            yield from (parse_synset(line, part_of_speech) for line in lines if not line.startswith(" "))


def relation_facts(synsets: dict[int, Synset]) -> Iterator[str]:
    groups: dict[tuple[str, bool], list[str]] = defaultdict(list)
    for source in synsets.values():
        for pointer in source.pointers:
            name = RELATIONS.get(pointer.symbol)
            if name and pointer.source_word:
                word = atom(source.words[pointer.source_word - 1])
                other = atom(synsets[pointer.target].words[pointer.target_word - 1])
                groups[name, True].append(f"{name}({source.number}, {word}, {pointer.target}, {other}).")
            elif name:
                groups[name, False].append(f"{name}({source.number}, {pointer.target}).")
    for group in groups.values():
        yield from group


def facts(synsets: dict[int, Synset]) -> Iterator[str]:
    for word in sorted({word for synset in synsets.values() for word in synset.words}):
        yield f"word({atom(word)})."
    for synset in synsets.values():
        for word in synset.words:
            yield f"sense({atom(word)}, {synset.number}, {synset.part_of_speech})."
    for synset in synsets.values():
        yield f"gloss({synset.number}, {atom(synset.gloss)})."
    yield from relation_facts(synsets)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("/usr/share/wordnet"), help="where data.noun is")
    folder = parser.parse_args().folder
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        synsets = {synset.number: synset for synset in read_synsets(folder)}
    except OSError as error:
        sys.exit(f"error: {error}\nhint: install Debian's wordnet-base, or name the folder of WordNet's data files")
    sys.stdout.writelines(fact + "\n" for fact in facts(synsets))


if __name__ == "__main__":
    main()
