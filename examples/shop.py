"""A small shop on `repgraph serve`: one page of products with their stars, and a form to rate each.

    export SHOP_TOKEN=$(repgraph token create shop --role platform)
    repgraph serve &
    python examples/shop.py

It needs nothing of repgraph but its address, in REPGRAPH_URL, and a platform token.
"""

import json
import os
from collections import deque
from collections.abc import Iterable
from datetime import UTC, datetime
from html import escape
from typing import Any
from urllib.error import HTTPError
from urllib.parse import parse_qsl, urlencode
from urllib.request import Request, urlopen
from wsgiref.simple_server import make_server
from wsgiref.types import StartResponse, WSGIEnvironment

PRODUCTS = {"kitchen/kettle": "Kettle", "kitchen/toaster": "Toaster", "garden/spade": "Spade"}
STARS = ("1", "2", "3", "4", "5")

PRODUCT = """<h2>{name}</h2><p>{badge}</p>
<form method="post"><input type="hidden" name="product" value="{id}">
<label>Your name <input name="customer" required maxlength="100"></label>
<label>Stars <input name="stars" type="number" min="1" max="5" required></label> <button>Rate</button></form>"""


class Reputations:
    """The shop's client. It works on while repgraph is away, and no rating is lost or counted twice."""

    def __init__(self, url: str, token: str, timeout: float = 2) -> None:
        self._url, self._token, self._timeout = url, token, timeout
        # A real shop keeps this in its own database, in the transaction that stores the review.
        self.outbox: deque[dict[str, Any]] = deque()

    def rate(self, customer: str, product: str, stars: int) -> None:
        """The time is fixed here, which makes it safe to send the rating again."""
        self.outbox.append({"user": customer, "service": product, "score": stars, "at": datetime.now(UTC).isoformat()})
        self.send()

    def send(self) -> None:
        while self.outbox:
            try:
                self._call("/v1/ratings", {"ratings": [self.outbox[0]]})
            except HTTPError as error:
                if error.code != 422:
                    return
                print(f"Dropped a rating: {json.load(error)['error']['message']}")  # it would never be taken
            except OSError:
                return
            self.outbox.popleft()

    def figures(self, products: Iterable[str]) -> dict[str, Any]:
        """One request for the whole page."""
        try:
            reply = self._call(f"/v1/services?{urlencode([('id', product) for product in products])}")
        except OSError:
            return {}
        return {service["id"]: service for service in reply["services"]}

    def _call(self, path: str, body: object = None) -> Any:
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        request = Request(self._url + path, None if body is None else json.dumps(body).encode(), headers)
        with urlopen(request, timeout=self._timeout) as reply:
            return json.load(reply)


class Shop:
    """A WSGI application. Its customers just type a name; a real one takes it from their sign-in."""

    def __init__(self, reputations: Reputations) -> None:
        self._reputations = reputations

    def __call__(self, environ: WSGIEnvironment, respond: StartResponse) -> list[bytes]:
        if environ["REQUEST_METHOD"] != "POST":
            respond("200 OK", [("Content-Type", "text/html; charset=utf-8")])
            return [self.page().encode()]
        form = dict(parse_qsl(environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0)).decode("latin-1")))
        if not (form.get("customer") and form.get("product") in PRODUCTS and form.get("stars") in STARS):
            respond("400 Bad Request", [("Content-Type", "text/plain")])
            return [b"Give your name, a product, and 1 to 5 stars."]
        self._reputations.rate(form["customer"], form["product"], int(form["stars"]))
        respond("303 See Other", [("Location", "/")])
        return []

    def page(self) -> str:
        self._reputations.send()
        figures = self._reputations.figures(PRODUCTS)
        products = (
            PRODUCT.format(id=escape(id), name=escape(name), badge=badge(figures.get(id)))
            for id, name in PRODUCTS.items()
        )
        return f'<!doctype html><html lang="en"><title>Shop</title><h1>Shop</h1>{"".join(products)}'


def badge(service: dict[str, Any] | None) -> str:
    if service is None or service["reputation"] is None:
        return "No stars to show"
    return f"{service['reputation']:.1f} stars, rated by {service['ratings']}"


if __name__ == "__main__":
    client = Reputations(os.environ.get("REPGRAPH_URL", "http://127.0.0.1:8470"), os.environ["SHOP_TOKEN"])
    with make_server("127.0.0.1", 0, Shop(client)) as server:
        print(f"The shop is at http://127.0.0.1:{server.server_port}")
        server.serve_forever()
