"""A case as the default method sees it: arrays, with every forced choice already made."""
