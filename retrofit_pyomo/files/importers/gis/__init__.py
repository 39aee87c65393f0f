"""Networks from the layers of a GIS: GeoJSON, Shapefiles and GeoPackages."""
