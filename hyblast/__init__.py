"""Protein search by hybrid alignment."""
