"""Turns a realised candidate into a simple attack, as plain data."""
