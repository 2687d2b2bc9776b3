"""Studies at work: one design at once, or the steps that the workflow runs and the files between them."""
