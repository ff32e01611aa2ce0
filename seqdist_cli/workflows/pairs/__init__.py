"""What the workflows that compare queries with targets share."""
