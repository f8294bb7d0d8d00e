"""Strategies as small automata: read from a certificate, and reduced until a person can follow them."""
