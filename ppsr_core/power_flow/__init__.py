"""AC steady states of an island: finding them, and checking them."""
