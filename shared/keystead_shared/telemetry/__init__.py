"""Logs, traces and metrics. None of them may hold a secret or anything personal."""
