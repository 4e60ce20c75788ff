"""The figures, a module for each subject. `drawing` has what they are made of."""
