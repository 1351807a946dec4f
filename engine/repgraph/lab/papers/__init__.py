"""Each paper's main experiments, a module each."""
