"""The tally, the audit, result folders and reports."""
