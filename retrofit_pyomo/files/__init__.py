"""Reading and writing a case, in every format, and output folders that lose nothing."""
