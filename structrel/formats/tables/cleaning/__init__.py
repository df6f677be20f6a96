"""The one row cleaner, which leaves totals, headings and remarks out of every kind of table."""
