"""The one judgement of whether a mote can be trusted, and of how well a site was watched."""
