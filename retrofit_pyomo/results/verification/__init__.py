"""The second opinion on an answer: the unsmoothed balances, evaluated on its tables. It solves nothing."""
