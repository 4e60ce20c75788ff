"""What acts on an orbit besides the Earth's gravity: the atmosphere and its drag, the Sun and the Moon."""
