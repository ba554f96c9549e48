"""What a user's SQL would do in DuckDB, as far as its words show."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import duckdb

_UNSAFE_FUNCTIONS = {
    # They change settings, so that later statements write files.
    "enable_logging", "enable_profiling",
    # They run SQL that is given as a value, and so cannot be checked.
    "query", "json_execute_serialized_sql",
}  # fmt: skip
_EXPLAIN_OPTIONS = ("analyze", "analyse", "verbose", "format")


@dataclass(frozen=True)
class _Token:
    start: int
    """In bytes."""
    word: str
    """A name or a keyword in lower case, or a sign. Empty for a string."""


def _tokens(sql: str) -> list[_Token]:
    text, tokens = sql.encode(), []
    for start, kind in duckdb.tokenize(sql):
        first = re.compile(rb'"([^"]*)"|(\w+|\S)').match(text, start)
        if first and kind != duckdb.token_type.comment:
            word = (first[1] or first[2] or b"").decode(errors="replace").lower()
            tokens.append(_Token(start, "" if kind == duckdb.token_type.string_const else word))
    return tokens


def called_functions(sql: str) -> set[str]:
    return {name.word for name, after in pairwise(_tokens(sql)) if after.word == "("}


def unsafe_functions(sql: str) -> set[str]:
    return called_functions(sql) & _UNSAFE_FUNCTIONS


def has_inner_copy(sql: str) -> bool:
    """DuckDB 2 counts `WITH x AS (COPY ... TO file) SELECT ...` as a SELECT."""
    words = [token.word for token in _tokens(sql)]
    return any(
        before in ("as", "materialized", "(") and (sign, word) == ("(", "copy")
        for before, sign, word in zip(words, words[1:], words[2:], strict=False)
    )


def is_one_query(database: Any, sql: str) -> bool:
    """Whether it is one statement that only gives rows, or EXPLAIN of one.

    SQL that cannot be parsed raises DuckDB's error.
    """
    database.extract_statements(sql)
    tokens, text = _tokens(sql), sql.encode()
    while tokens and tokens[-1].word == ";":
        text = text[: tokens.pop().start]
    if not tokens or any(token.word == ";" for token in tokens) or has_inner_copy(sql):
        return False
    query = text[_without_explain(tokens)[0].start :].decode()
    if [one.type for one in database.extract_statements(query)] == [duckdb.StatementType.SELECT]:
        return True
    # A PIVOT is made into several statements. But only a query can stand after FROM.
    try:
        database.extract_statements(f"FROM ({query}\n)")
    except duckdb.ParserException:
        return False
    return True


def _without_explain(tokens: list[_Token]) -> list[_Token]:
    words = [token.word for token in tokens]
    if words[0] != "explain" or len(words) < 3:
        return tokens
    if words[1] == "(" and words[2] in _EXPLAIN_OPTIONS:
        return tokens[words.index(")") + 1 :]
    return tokens[2:] if words[1] in _EXPLAIN_OPTIONS else tokens[1:]
