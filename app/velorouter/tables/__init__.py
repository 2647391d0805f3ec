"""The one reader of users' tables and map layers, as people really save them, and the writer of CSV."""

from velorouter.tables.features import Features, Placing, read_features
from velorouter.tables.reading import read_table
from velorouter.tables.table import Table
from velorouter.tables.words import fold
from velorouter.tables.writing import csv_text, write_table

__all__ = ["Features", "Placing", "Table", "csv_text", "fold", "read_features", "read_table", "write_table"]
