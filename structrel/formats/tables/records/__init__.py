"""Proposing the reading of a log or a life table, from its headers and its first rows."""
