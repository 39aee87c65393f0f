"""The search in an hourly case, where each solve is dear."""
