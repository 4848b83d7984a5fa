"""The rule model: immutable data that every reader produces and the engine runs."""
