"""From records to results: fixes, their geography, and their groups."""
