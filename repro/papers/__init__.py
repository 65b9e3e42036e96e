"""A paper's record: its facts, its tables as printed, and its ledger of claims."""
