"""The GeoJSON importer: layers of lines and buildings, joined into a network."""
