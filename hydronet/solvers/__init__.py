"""From the graph to flat arrays, and the steady and transient solvers that work on them."""
