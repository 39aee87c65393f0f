"""An answer as tables: reading it off the model, checking it, storing it and reporting it."""
