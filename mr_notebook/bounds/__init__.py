"""Lower bounds, with certificates from which they can be computed again."""
