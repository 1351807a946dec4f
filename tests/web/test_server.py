def test_smoke(graph, serve_once):
    served = serve_once()
    assert served.client().get("/metrics").status_code == 401
    print(served.client("platform").get("/metrics").text)
    print(served.client().get("/openapi.json").text)
    assert served.stop() == 0
    print(served.log)
