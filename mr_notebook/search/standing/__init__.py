"""The search for clients who stay put: only the order of the stops is open."""
