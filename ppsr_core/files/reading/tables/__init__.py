"""Tables in CSV files and workbooks: from cells to rows of known fields."""
