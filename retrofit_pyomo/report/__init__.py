"""An answer for people: as text, as a page and as a map layer."""
