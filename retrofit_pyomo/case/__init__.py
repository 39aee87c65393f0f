"""The frozen data of a case: its keys, checks and costs. It knows no file format."""
