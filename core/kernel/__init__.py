"""The one kernel solver: kernel + drift + metric + smoothing, in any dimension."""
