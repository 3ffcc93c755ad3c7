"""Threads, executors, and the threads of BLAS."""
