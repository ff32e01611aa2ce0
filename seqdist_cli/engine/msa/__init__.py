"""Multiple alignment: guide trees, profiles, posteriors, and adding to an alignment."""
