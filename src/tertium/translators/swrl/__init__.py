"""SWRL: its built-ins, its rules in RDF and in XML, and a writer."""
