"""What every subject stands on: arrays, checks, errors, feedback, language, limits and jobs."""
