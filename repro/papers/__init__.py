"""A paper's record: its ledger of claims, its pages, and how its verdicts bear other choices."""
