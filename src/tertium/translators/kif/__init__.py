"""The sentences of the Knowledge Interchange Format that are rules."""
