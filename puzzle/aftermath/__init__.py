"""What follows an event: its consequence, the stability of low orbit and the cloud's future."""
