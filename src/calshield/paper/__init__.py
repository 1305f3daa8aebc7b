"""What the paper states, beside what we compute."""
