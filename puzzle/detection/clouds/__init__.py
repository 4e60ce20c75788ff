"""From a seed to a dated cloud: the fit, its odds against chance, and look-alikes."""
