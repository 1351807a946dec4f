# export NEO4J_PASSWORD=...        (8 characters or more, with no slash)
# docker compose up --detach --wait neo4j
# docker compose run --rm repgraph run ratings.csv
# docker compose run --rm repgraph token create shop --role platform
# docker compose up --detach --wait serve
services:
  neo4j:
    image: neo4j:5.26.30-community
    restart: unless-stopped
    stop_grace_period: 2m
    ports:
      - 127.0.0.1:7687:7687
      - 127.0.0.1:7474:7474
    volumes:
      - neo4j-data:/data
    # The image reads any other NEO4J_* variable as a setting, and stops at one that it does not know.
    environment:
      # Read at a volume's first start only. docs/server.md says how to change the password later.
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 characters or more}
      NEO4J_server_memory_heap_max__size: ${REPGRAPH_HEAP:-2g}
      NEO4J_server_memory_pagecache_size: ${REPGRAPH_PAGE_CACHE:-1g}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_bolt_telemetry_enabled: "false"
      NEO4J_dbms_security_allow__csv__import__from__file__urls: "false"
      NEO4J_internal_dbms_cypher__ip__blocklist: 0.0.0.0/0,::/0
    healthcheck:
      test:
        - CMD-SHELL
        - NEO4J_USERNAME=neo4j NEO4J_PASSWORD="$${NEO4J_AUTH#neo4j/}" cypher-shell "RETURN 1"
      interval: 15s
      timeout: 15s
      retries: 5
      start_period: 2m

  repgraph: &repgraph
    build: .
    command: [status]
    depends_on:
      neo4j:
        condition: service_healthy
    volumes:
      - ${REPGRAPH_FILES:-.}:/data
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 characters or more}

  serve:
    <<: *repgraph
    # Every address of the container, which the host offers on its loopback alone.
    command: [serve, --host, 0.0.0.0]
    ports:
      - 127.0.0.1:${REPGRAPH_PORT:-8470}:8470
    restart: unless-stopped
    init: true
    stop_grace_period: 1m
    healthcheck:
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8470/healthz')"]
      interval: 15s
      timeout: 10s
      start_period: 10m

volumes:
  neo4j-data:
