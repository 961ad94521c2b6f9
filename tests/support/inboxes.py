"""A webhook and a mail server on this computer, which keep what they are sent."""

import asyncio
import email
import email.policy
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

from aiosmtpd.smtp import SMTP

TOKEN = "s3cret-t0ken"


@contextmanager
def webhook():
    hook = SimpleNamespace(received=[], status=200)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            hook.received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(hook.status)
            self.end_headers()
            self.wfile.write(b"ok")

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        hook.host = f"127.0.0.1:{server.server_port}"
        hook.url = f"json://{hook.host}/{TOKEN}"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield hook
        finally:
            server.shutdown()
            thread.join()


@contextmanager
def mailbox():
    box = SimpleNamespace(received=[], reply="250 OK")

    async def keep(_server, _session, envelope):
        box.received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return box.reply

    loop = asyncio.new_event_loop()
    handler = SimpleNamespace(handle_DATA=keep)
    listening = loop.create_server(
        lambda: SMTP(handler, hostname="test", loop=loop), "127.0.0.1", 0
    )
    server = loop.run_until_complete(listening)
    port = server.sockets[0].getsockname()[1]
    box.url = f"mailto://127.0.0.1:{port}?smtp=127.0.0.1&from=app@site.test&to=team@site.test"
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield box
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        server.close()
        loop.run_until_complete(asyncio.sleep(0.01))
        loop.close()
