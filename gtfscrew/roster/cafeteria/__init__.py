"""In a cafeteria pick, each driver in order of seniority picks days off and a run for each day."""
