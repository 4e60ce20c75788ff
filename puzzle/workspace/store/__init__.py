"""The workspace's SQLite file. These modules read and write its tables; the rules are in the layers above."""
