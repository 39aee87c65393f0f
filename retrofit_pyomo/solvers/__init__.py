"""One local solve of a compiled model, by any solver. Nothing here knows of heat."""
