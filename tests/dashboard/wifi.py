"""A network between a browser and the daemon, which a test can take away."""

import contextlib
import select
import socket
import socketserver
import threading


class WiFi(socketserver.ThreadingTCPServer):
    """Relays a port of loopback. While ``is_lost`` it drops every connection.

    It gets lost by itself when a request that holds ``lose_after`` has passed, so that the daemon
    acts on a request whose answer never comes.
    """

    daemon_threads = True

    def __init__(self, daemon):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.port = self.server_address[1]
        self.daemon_port = daemon.port
        self.is_lost = False
        self.lose_after = None
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.is_lost = True
        self.shutdown()
        self.server_close()


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        wifi = self.server
        with (
            contextlib.suppress(OSError),
            socket.create_connection(("127.0.0.1", wifi.daemon_port)) as daemon,
        ):
            other_end = {self.request: daemon, daemon: self.request}
            while not wifi.is_lost:
                for end in select.select(list(other_end), [], [], 0.05)[0]:
                    data = end.recv(65536)
                    if not data or wifi.is_lost:
                        return
                    other_end[end].sendall(data)
                    if end is self.request and wifi.lose_after and wifi.lose_after in data:
                        wifi.lose_after = None
                        wifi.is_lost = True
