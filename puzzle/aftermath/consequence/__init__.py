"""What a collision would leave behind (Lechtenberg 2019), for one pair or for many conjunctions."""
