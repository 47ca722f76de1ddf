"""The Weibull family. Its fit offers the thesis's intervals, so it is in `methods`."""
