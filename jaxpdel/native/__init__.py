"""The C++ code, its build and its typed stub. It does arithmetic only."""
