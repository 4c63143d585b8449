"""History matching (Craig et al. 1997): ruling out the inputs that cannot match observations."""
