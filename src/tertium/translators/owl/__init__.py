"""OWL and RDFS as description logic programs, with the SWRL rules that an ontology holds."""
