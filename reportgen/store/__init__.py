"""What is kept on disk: the cache, and the output folder with its ledger."""
