"""Structures: digraphs of elements, their distinct states, and the reliability of the whole."""
