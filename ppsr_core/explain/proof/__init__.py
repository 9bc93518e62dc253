"""What a lower bound rests on, as files that another solver can confirm."""
