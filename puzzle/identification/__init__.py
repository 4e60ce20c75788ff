"""From which launch an unclassified object comes. `ranking.rank_launches` is the method."""
