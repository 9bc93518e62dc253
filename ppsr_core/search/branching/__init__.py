"""A complete search for one horizon, which learns a clause from each dead end."""
