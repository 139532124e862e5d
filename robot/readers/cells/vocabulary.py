"""A heading's words, however they are joined, and the words that have each meaning."""

import re
import tomllib
import unicodedata
from functools import lru_cache
from pathlib import Path

LONGEST = 200  # Characters. A title's subject comes before this.
_SHORTEST = 3  # Letters in a word that is run together with others.
_DISTINCT = 6  # A word this long is known even among unknown letters, as in motorincurred.

_LISTS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_PHRASES = [(re.compile(pattern), said) for pattern, said in _LISTS.pop("phrases").items()]


def meaning(*names: str) -> frozenset[str]:
    """The words, in every language, that have any of these meanings."""
    return frozenset(" ".join(text for name in names for text in _LISTS[name].values()).split())


_KNOWN = meaning(*_LISTS)
_LINKS = meaning("of", "in", "and") | {"s", "to"}  # The s is German's, as in Zahlungsjahr.
_PARTS = {word for word in _KNOWN - _LINKS if len(word) >= _SHORTEST}
_WIDEST = max(map(len, _PARTS))


@lru_cache(maxsize=4096)
def words(heading: str) -> frozenset[str]:
    return frozenset(words_in_order(heading))


@lru_cache(maxsize=4096)
def words_in_order(heading: str) -> tuple[str, ...]:
    """In lower case and without accents, with CumPaidLoss and accidentyear taken apart."""
    plain = heading[:LONGEST].replace("\u2019", "'")
    plain = unicodedata.normalize("NFKD", plain).encode("ascii", "ignore").decode()
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|_", " ", plain).lower()
    for pattern, said in _PHRASES:
        spaced = pattern.sub(said, spaced)
    if re.search(r"claim|report|closed|finali|settled|open", spaced):
        spaced = spaced.replace("#", " count ")
    return tuple(part for run in re.findall(r"[a-z]+", spaced) for part in _taken_apart(run))


@lru_cache(maxsize=4096)
def _taken_apart(run: str) -> tuple[str, ...]:
    if known := (run,) if run in _KNOWN else _known_parts(run):
        return known
    for start in (0, *range(_SHORTEST, len(run) - _DISTINCT + 1)):
        for end in range(min(len(run), start + _WIDEST), start + _DISTINCT - 1, -1):
            if run[start:end] in _PARTS and not 0 < len(run) - end < _SHORTEST:
                return (*_taken_apart(run[:start]), run[start:end], *_taken_apart(run[end:]))
    return (run,) if run else ()


@lru_cache(maxsize=4096)
def _known_parts(run: str, may_link: bool = False) -> tuple[str, ...]:
    """Nothing, unless all its letters fall into known words. The longest are tried first."""
    if run in _PARTS:
        return (run,)
    for end in range(min(len(run) - _SHORTEST, _WIDEST), 0, -1):
        head = run[:end]
        fits = head in _PARTS or (may_link and head in _LINKS)
        if fits and (rest := _known_parts(run[end:], head in _PARTS)):
            return rest if head == "s" else (head, *rest)
    return ()
