"""A session as one page of HTML, and results as a notebook shows them."""
