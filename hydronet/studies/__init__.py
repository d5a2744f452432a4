"""Many runs of one network: its scenarios, what is measured in each, and the sweep over them."""
