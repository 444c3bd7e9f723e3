"""Other people's solvers, held to our stopping test and counted by our evaluator."""
