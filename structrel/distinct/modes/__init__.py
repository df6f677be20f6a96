"""The distinct states of a machine whose failure modes do less than all harm."""
