"""Small simulated catalogues that ship with the package."""
