"""The tabs of the page. No view imports another."""
