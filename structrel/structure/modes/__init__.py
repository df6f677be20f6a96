"""Failure modes that do less than all harm: their effects, and how a failure draws one."""
