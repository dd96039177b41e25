"""Tables that answer questions about plans."""
