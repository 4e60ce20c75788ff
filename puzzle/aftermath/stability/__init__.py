"""Whether collisions outrun drag in low orbit (Kessler and Anz-Meador 2001)."""
