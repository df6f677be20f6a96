"""The digraph that a reader explores: its folders, a picture of each, and what a click on an element shows."""
