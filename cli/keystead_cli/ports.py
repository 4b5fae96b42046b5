import secrets
import socket

from keystead_shared.settings import SetupError

_handed_out: set[int] = set()


def require_free(host: str, port: int) -> None:
    """granian would share a port with another granian, and silently take half of its requests."""
    try:
        with socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET):
            return
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0].lower()
        raise SetupError(f"Cannot listen on {host}, port {port}: {cause}. Choose another with --port.") from None


def free_port() -> int:
    """From below the range of outgoing connections, one of which could take the port before its server starts."""
    for _ in range(1000):
        if (port := 15_000 + secrets.randbelow(17_000)) not in _handed_out:
            try:
                require_free("127.0.0.1", port)
            except SetupError:
                continue
            _handed_out.add(port)
            return port
    raise SetupError("No port between 15000 and 32000 is free")


def url_of(host: str, port: int | str) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
