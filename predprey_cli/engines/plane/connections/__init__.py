"""The homoclinic, heteroclinic and saddle-node-on-a-cycle curves of a map."""
