"""The public functions and classes that are not part of another layer. docs/python-api.md describes them."""
