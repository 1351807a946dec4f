"""A web server on loopback, as a Maven mirror or as an address that Cypher must not reach."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site, path = self.server, self.path.lstrip("/")
        site.requests.append(path)
        if path not in site.pages:
            self.send_error(404)
            return
        whole = site.pages[path]
        sent = site.faults[path].pop(0) if site.faults.get(path) else whole
        self.send_response(200)
        self.send_header("Content-Length", str(max(len(whole), len(sent))))
        self.end_headers()
        self.wfile.write(sent)

    def log_message(self, *_):
        pass


@contextmanager
def serving(pages):
    """`faults` maps a path to what its next replies send in place of the page."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as site:
        site.pages, site.faults, site.requests = pages, {}, []
        site.url = f"http://127.0.0.1:{site.server_port}"
        threading.Thread(target=site.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield site
        finally:
            site.shutdown()
