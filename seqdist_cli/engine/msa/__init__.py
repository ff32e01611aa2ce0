"""Multiple alignment: guide trees, profiles, posterior probabilities, and adding to an alignment."""
