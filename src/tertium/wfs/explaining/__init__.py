"""Works out explanations by asking the engine, after the fact."""
