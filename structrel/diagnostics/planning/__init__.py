"""The parts of `plan`: its problem, the search with set-ups, assemblies and repair, and the tree that results."""
