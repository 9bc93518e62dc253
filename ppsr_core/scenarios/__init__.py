"""A study's scenarios: making, changing and comparing them."""
