"""The sheets of `dispatch.xlsx`, with one module for each kind of sheet."""
