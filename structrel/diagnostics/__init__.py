"""Diagnostics: where to put checks, in what order to run them, and what their results mean."""
