"""What tests on the shared server have in common."""


def run_cypher(graph, text, **parameters):
    return [record.data() for record in graph.connection.open().driver.execute_query(text, parameters).records]


def wipe(graph):
    run_cypher(graph, "MATCH (n) WHERE NOT n:RepgraphMigration DETACH DELETE n")
    return graph
