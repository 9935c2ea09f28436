"""Vocabulary that every stage shares: quantities, labels, translatable text and errors."""
