"""`data update` against a TLS server on the loopback, whose authority is made for the test."""

import http.server
import ssl
import subprocess
import threading

import pytest


@pytest.fixture
def url(lime, monkeypatch):
    for name in ["http_proxy", "https_proxy", "all_proxy", "ssl_cert_file", "ssl_cert_dir"]:
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    leaf = "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE"
    for line in [
        f"{new} -subj /CN=authority -keyout ca.key -out ca.pem",
        f"{new} -subj /CN=server -keyout server.key -out server.pem -CA ca.pem -CAkey ca.key {leaf}",
    ]:
        subprocess.run(line.split(), check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("server.pem", "server.key")
    with http.server.HTTPServer(("127.0.0.1", 0), http.server.SimpleHTTPRequestHandler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"https://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_an_authority_is_trusted_through_ssl_cert_file(lime, url, monkeypatch):
    refused = lime.run(f"data update --url {url}", status=1).stderr
    assert "is not trusted" in refused
    assert "SSL_CERT_FILE" in refused
    monkeypatch.setenv("SSL_CERT_FILE", "ca.pem")
    assert "the server answered 404" in lime.run(f"data update --url {url}", status=1).stderr
    monkeypatch.setenv("SSL_CERT_FILE", "absent.pem")
    assert "absent.pem" in lime.run(f"data update --url {url}", status=1).stderr
