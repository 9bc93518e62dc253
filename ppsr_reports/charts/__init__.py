"""What each chart shows, worked out once for the page and the reports."""
