"""The one reader for every table, however it was saved, and the writer whose files it reads back exactly."""

from retrofit_pyomo.files.tables.headers import Column
from retrofit_pyomo.files.tables.read import find_table, frame_table, read_table
from retrofit_pyomo.files.tables.safe_csv import read_csv, write_csv
from retrofit_pyomo.files.tables.table import Table
from retrofit_pyomo.files.tables.text import read_text

__all__ = ["Column", "Table", "find_table", "frame_table", "read_csv", "read_table", "read_text", "write_csv"]
