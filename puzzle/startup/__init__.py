"""What makes a process start sooner."""
