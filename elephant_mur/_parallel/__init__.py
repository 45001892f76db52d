"""Threads, executors and progress."""
