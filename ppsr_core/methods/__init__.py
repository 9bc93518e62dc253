"""Solution methods: each turns a case into plans and bounds."""
