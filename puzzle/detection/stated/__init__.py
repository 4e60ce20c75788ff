"""Events of which the user states a part: each is fitted again with the statement, and checked against it."""
