"""Proposing the reading of a table that holds a model: its kind, its roles, and what is left to ask."""
