"""The web pages: one shell, and a script for each page. They use the public API like any other frontend."""
