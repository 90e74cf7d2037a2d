"""The loop with Z3, which proposes bundles for the algebra to judge."""
