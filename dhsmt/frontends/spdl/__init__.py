"""Scyther's language, translated into the syntax trees of ours."""
