"""The routes that `/openapi.json` describes."""
