"""The `ppsr` command."""
