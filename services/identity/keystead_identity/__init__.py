"""Members and their credentials. Each way in has a folder: `decide.py` is pure, `handlers.py` does the I/O."""
