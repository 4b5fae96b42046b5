"""Requests that take more than one command. Each sequence is written once, for every API."""
