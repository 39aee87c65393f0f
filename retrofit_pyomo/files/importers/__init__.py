"""Networks from other tools. Each reader gives a `Network`, and `importing.import_case` makes a case of it."""
