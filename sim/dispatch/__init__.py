"""The dispatcher moves the trains on from a state of the line under a policy, giving a plan."""
