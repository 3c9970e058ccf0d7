"""Certificates: the writer, and a checker that shares no search code."""
