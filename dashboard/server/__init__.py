"""Each browser's workspace, its background runs, and the web server around the page."""
