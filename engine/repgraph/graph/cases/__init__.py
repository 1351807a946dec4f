"""The queue and the record. A run files cases, analysts rule on them, and both leave events.

A case is one node that holds all that is shown of it, so that reading it costs the same on any graph. Times on these
nodes are epoch seconds.
"""
