"""The Open and Export dialogs in the header."""
