"""From a planner's files to a study. `opening` is the way in."""
