"""The oracles and their parts. `mr_notebook.paper.npcst` is the way in."""
