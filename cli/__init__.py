"""The command line. Private: use the commands, not these modules."""
