"""Reads a file of any language into our syntax tree."""
