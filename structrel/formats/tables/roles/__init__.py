"""The one table of the roles that a column can have: their headers, what their cells look like, and their units."""
