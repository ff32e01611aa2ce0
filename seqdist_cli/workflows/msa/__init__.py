"""Multiple alignment: of genes, of further records to an alignment, and of the core of genomes."""
