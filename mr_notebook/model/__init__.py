"""The problem, its plans and their scores. Everything else builds on this."""
