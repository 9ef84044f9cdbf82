"""From results to what a reader gets: executed notebooks, tables, the report, and the docs' numbers."""
