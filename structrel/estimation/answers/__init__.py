"""What the owner of some records asks first: MTBF, MTTR, the worst units, the causes, the trend and the lives."""
