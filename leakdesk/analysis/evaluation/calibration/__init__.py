"""Learns a site from its marked releases, and tests what was learned on releases that were held out."""
