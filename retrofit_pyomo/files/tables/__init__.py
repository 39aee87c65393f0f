"""The one reader for every table, however it was saved, and the writer whose files it reads back exactly."""

# ruff: noqa: F401
from retrofit_pyomo.files.tables.headers import Column
from retrofit_pyomo.files.tables.numbers import NO_VALUE, SEPARATOR
from retrofit_pyomo.files.tables.read import MAX_BYTES, SUFFIXES, find_table, frame_table, read_table
from retrofit_pyomo.files.tables.safe_csv import read_csv, write_csv
from retrofit_pyomo.files.tables.table import Table, clean_text
from retrofit_pyomo.files.tables.text import read_text, reading, refusal
