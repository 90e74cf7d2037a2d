"""The honest run, which finds slips in a model that could make its goals hold."""
