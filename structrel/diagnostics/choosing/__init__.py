"""Choosing a set of checks, and judging it."""
