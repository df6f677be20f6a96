"""Whether a machine is up, as gates: simplified, split into modules, ordered, and built into decision diagrams."""
