"""Rechecks lemmas and the cases of proofs. It shares no code with the search that finds them."""
