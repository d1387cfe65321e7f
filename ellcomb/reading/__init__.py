"""From bytes to records: cells, columns, units and dates."""
