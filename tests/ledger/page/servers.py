"""The real command, and a real proxy before it, on this computer alone."""

import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[3]


@contextmanager
def running(command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def serving(path, *flags):
    """Gives the address that `subledger serve` printed, and its process."""
    command = [sys.executable, "-m", "ledger", "serve", path, "--port", "0", *flags]
    with running(command, stdout=subprocess.PIPE, text=True) as server:
        yield re.search(r"http://127\.0\.0\.1:\d+[\w/?=-]*", server.stdout.readline())[0], server


@contextmanager
def documented_proxy(nginx, folder, name, upstream):
    """The manual's configuration, with only its ports and files changed. Gives the port and the certificate."""
    certificate, key = folder / "ledger.pem", folder / "ledger.key"
    request = [
        "openssl",
        "req",
        "-x509",
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:prime256v1",
        "-nodes",
        "-days",
        "1",
    ]
    names = ["-subj", f"/CN={name}", "-addext", f"subjectAltName=DNS:{name}"]
    subprocess.run([*request, *names, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = re.search(r"```nginx\n(.*?)```", (ROOT / "docs" / "users.md").read_text(encoding="utf-8"), re.S)[1]
    for documented, ours in {
        "listen 443": f"listen 127.0.0.1:{port}",
        "/etc/ssl/certs/ledger.pem": certificate,
        "/etc/ssl/private/ledger.key": key,
        "http://127.0.0.1:8000": upstream.rstrip("/"),
    }.items():
        assert documented in server
        server = server.replace(documented, str(ours))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = "".join(f"{kind}_temp_path {folder / kind};" for kind in kinds)
    own = f"daemon off; master_process off; pid {folder / 'pid'}; events {{}}"
    (folder / "nginx.conf").write_text(f"{own} http {{ access_log off; {temporary}\n{server}}}")
    with running([nginx, "-e", "stderr", "-c", folder / "nginx.conf"]) as proxy:
        while not (folder / "pid").exists():  # written once it listens
            assert proxy.poll() is None, "nginx refused the configuration"
            time.sleep(0.02)
        yield port, certificate
