"""The calls that users make: check the input, run a method, build the result."""
