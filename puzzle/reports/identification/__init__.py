"""The record, the words and the files of ``puzzle identify``."""
