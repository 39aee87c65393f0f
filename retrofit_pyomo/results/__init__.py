"""From a solved model to tables, accounts and a verdict."""
