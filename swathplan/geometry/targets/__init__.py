"""Users' points, lines and polygons, from any file and CRS to valid shapes in longitude and latitude."""
