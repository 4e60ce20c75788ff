"""Tools that know nothing of orbits: tables of columns, compiled kernels, threads, angles and rounding."""
