"""Attacks as message sequence charts, and whole runs as a web page."""
