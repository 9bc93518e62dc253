"""Reports of a plan for people to read: HTML, PDF, slides and tables."""
