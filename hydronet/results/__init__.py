"""Tables, envelopes, events, summaries and plots."""
