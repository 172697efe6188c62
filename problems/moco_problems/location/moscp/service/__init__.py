"""What `moscp` takes as options: capacities, and the mean distance to the nearest open site."""
