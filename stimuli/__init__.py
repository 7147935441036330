"""Draw scenes with PsychoPy, play their sound, and collect the participant's input."""
