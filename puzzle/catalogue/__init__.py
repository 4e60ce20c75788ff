"""Element sets and object tables as frozen columns, with their readers and writers."""
