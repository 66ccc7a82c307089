"""From a day's work to solver jobs to audited duties: re-cuts, many days, and the workers that solve them."""
