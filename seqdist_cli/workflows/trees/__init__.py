"""A tree in steps: load the input, build the tree, find its supports, then root and label it."""
