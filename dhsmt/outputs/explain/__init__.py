"""Puts a refutation into the paper's terms: cases, bases and indicators."""
