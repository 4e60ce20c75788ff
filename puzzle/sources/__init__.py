"""Where element sets come from: files, CelesTrak and Space-Track."""
