"""Judge plans and proofs with plain code that reads the instance, apart from tables and kernels."""
