"""What Chang and Miura's paper states, beside what calshield computes."""
