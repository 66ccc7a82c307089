"""The compiled duty kernel, which judges and prices a duty for every solver, and the records that it reads."""
