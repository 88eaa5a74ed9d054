"""A model hub on this machine, which serves the stand-in for LaMa."""

import hashlib
import threading
from contextlib import suppress
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import onnx

from nltt_core.models import LAMA
from tests.stand_in_lama import stand_in_lama


class _Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        hub = self.server
        hub.requests.append((self.path, self.headers))
        if hub.status:
            self.send_response(hub.status)
            self.send_header("X-Repo-Commit", LAMA.revision)
            self.send_header("ETag", hub.model.files[0].sha256)
            self.send_header("Content-Length", str(len(hub.content)))
            self.end_headers()

    def do_GET(self):
        self.do_HEAD()
        with suppress(ConnectionError):
            self.wfile.write(self.server.content)

    def log_message(self, *_):
        pass


class LocalHub(ThreadingHTTPServer):
    """`model` is LaMa with the checksum of `content`. With a `status` of 0, it hangs up."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        padded = onnx.load_from_string(stand_in_lama())
        padded.doc_string = " " * 500_000
        self.content, self.status, self.requests = padded.SerializeToString(), 200, []
        sha256 = hashlib.sha256(self.content).hexdigest()
        file = replace(LAMA.files[0], size=len(self.content), sha256=sha256)
        self.model = replace(LAMA, files=(file,))
        self.address = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
