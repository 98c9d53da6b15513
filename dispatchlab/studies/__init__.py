"""Many runs of one case: stress studies, N-1 sweeps and day-by-day replays."""
