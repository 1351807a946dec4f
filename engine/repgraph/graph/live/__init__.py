"""The graph as a resident scorer uses it: ratings posted one by one, their journal, and a copy kept up to date."""
