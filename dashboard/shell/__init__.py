"""What every view stands in: the header, the polling, and the shared widgets."""
