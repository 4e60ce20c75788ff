"""What a replay of a past date reads, and what it is compared with."""
