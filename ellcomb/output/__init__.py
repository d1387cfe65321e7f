"""From results to text, tables, JSON, GeoJSON and files."""
