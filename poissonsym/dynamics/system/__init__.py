"""From a vector field and the functions that go with it to the problem that a method solves."""
