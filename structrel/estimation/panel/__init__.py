"""Inspections: states that are seen only at visits."""
