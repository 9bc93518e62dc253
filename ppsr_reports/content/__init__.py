"""What a report says, in blocks that know no file format."""
