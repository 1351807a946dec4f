FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY cypher cypher
COPY migrations migrations
COPY engine engine
RUN python -m venv /opt/repgraph && /opt/repgraph/bin/pip install --no-cache-dir .

FROM python:3.12-slim
COPY --from=build /opt/repgraph /opt/repgraph
RUN useradd --create-home --uid 1000 repgraph && install -d -o repgraph /data
ENV PATH=/opt/repgraph/bin:$PATH
USER repgraph
WORKDIR /data
EXPOSE 8470
ENTRYPOINT ["repgraph"]
CMD ["--help"]
