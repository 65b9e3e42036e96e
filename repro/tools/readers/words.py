"""The words of words.toml, and the one spelling in which words are compared."""

import re
import tomllib
import unicodedata
from functools import lru_cache
from pathlib import Path

WORDS = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def normalise(text: str) -> str:
    """Lower-case words and numbers, without accents or punctuation."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", text)
    return " ".join(re.findall(r"[^\W_]+|[#%]", _folded(text)))


def meanings(table: dict[str, list[str]]) -> dict[str, str]:
    """From each meaning's words to each word's meaning."""
    return {normalise(word): meaning for meaning, words in table.items() for word in words}


def speaks_of(text: str, *topics: str) -> bool:
    """Whether a text has whole words that match the patterns of any of these topics."""
    return any(_pattern(topic).search(normalise(text)) for topic in topics)


@lru_cache
def _pattern(topic: str) -> re.Pattern[str]:
    choices = "|".join(WORDS["patterns"][topic])
    return re.compile(rf"(?<!\S)(?:{_folded(choices)})(?!\S)")
