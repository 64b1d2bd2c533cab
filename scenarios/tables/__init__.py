"""The one place that reads text and tables, as people really save them."""

from scenarios.tables.numbers import parse_number
from scenarios.tables.records import read_records
from scenarios.tables.text import decode, read_text

__all__ = ["decode", "parse_number", "read_records", "read_text"]
