"""One writer for each file format: a report in, bytes out."""
