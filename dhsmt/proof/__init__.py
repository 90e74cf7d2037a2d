"""Proofs for any number of strands, and the audit that goes over an argument again."""
