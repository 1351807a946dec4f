// Follows `subgraph` for py2neo, which knows nodes and edges by their old numeric ids.
RETURN nodes, [edge IN edges | [id(edge), id(startNode(edge)), type(edge), id(endNode(edge)), properties(edge)]] AS edges
