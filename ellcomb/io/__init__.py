"""Files, tables and geography."""
