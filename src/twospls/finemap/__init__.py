"""Which gene at a locus is the cause, and how sure that is. docs/finemapping.md describes the model."""
