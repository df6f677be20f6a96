"""The Chapman-Kolmogorov engine.

Its kernels work on *flows*: a sparse matrix of the rates between different states, with nothing on the
diagonal. A state's exit rate is always a sum of flows and never a difference, which is what keeps small
probabilities accurate.
"""
