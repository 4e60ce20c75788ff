"""Limits on input. Each lies well above what users bring, and passing one is refused at once."""

#: One file as stored, and all that one archive unpacks to. A year of Space-Track's bulk data is about 4 GB.
MAX_BYTES = 64 * 10**9
#: Element sets pack about 4 to 1, and their XML about 30 to 1. Deflate cannot pass 1,032 to 1.
MAX_PACKING_RATIO = 250
#: Up to this unpacked size the ratio does not matter.
SMALL_BYTES = 32 * 10**6
#: Archives inside archives, as in a zip of zips of gzipped days.
MAX_ARCHIVE_DEPTH = 3
#: Files in the folders and archives of one call: three downloads a day for 90 years.
MAX_FILES = 100_000
#: A Parquet file, a workbook, or an archive that comes through a pipe or out of another. Each is held in memory.
MAX_BUFFERED_BYTES = 10**9
#: One line, or one record of XML. The longest real ones have about 4,000 characters.
MAX_RECORD_CHARACTERS = 10**6
#: One JSON object that holds a whole table, and so is parsed at once, at about five bytes of memory a character.
MAX_DOCUMENT_CHARACTERS = 200 * 10**6
#: The XML elements of a workbook, for each byte of its size. Real ones have under one, and each takes up to a kB.
MAX_ELEMENTS_PER_BYTE = 4
#: A workbook may have this many XML elements whatever its size.
FEW_ELEMENTS = 250_000
#: Levels of XML or JSON. An OMM inside an NDM has seven.
MAX_NESTING = 32
#: Element sets held in memory at once, at about 150 bytes each.
MAX_SETS = 20_000_000
#: Refused records in one file. Space-Track's bulk files of 2004 to 2025 hold about 100,000 in all.
MAX_REFUSALS = 250_000


def most_unpacked(stored: int) -> int:
    """The most bytes that a file of this size may unpack to."""
    return max(SMALL_BYTES, MAX_PACKING_RATIO * stored)
