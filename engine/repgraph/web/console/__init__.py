"""The analysts' console: its page, its sessions, and the routes that the page calls."""

from fastapi import APIRouter

from repgraph.web.console import data, decisions, page, session

router = APIRouter(include_in_schema=False)
for each in (page.router, session.router, data.router, decisions.router):
    router.include_router(each)
