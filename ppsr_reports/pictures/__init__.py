"""Static figures, drawn by matplotlib so that a report needs no browser."""
