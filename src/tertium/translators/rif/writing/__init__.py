"""Programs as RIF in either syntax, RIF programs for other languages, and the encoding in ASP."""
